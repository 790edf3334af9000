import { constants } from 'node:buffer';
import { stat } from 'node:fs/promises';
import { text as gather } from 'node:stream/consumers';
import { badInput, messageOf } from '../../common/errors.js';
import { parseJson } from '../../common/json.js';
import { isData, quote } from '../../common/values.js';
import type { ImportFile, ImportRow, ReaderOptions } from './import-file.js';
import { detectEncoding, fileText } from './text.js';

/** A data file holds its list under `records`, and the result of a query under `items`. */
export const RECORDS_KEYS = ['records', 'items'];

export const badRow = (at: number, error: string): ImportRow => ({ at, keys: [], values: [], error });

function rowOf(record: unknown, at: number): ImportRow {
  if (!isData(record)) return badRow(at, `Expected the fields of a record, not ${quote(record)}.`);
  return { at, keys: Object.keys(record), values: Object.values(record) };
}

/** For an unexpected token, V8 gives no position, but quotes this many characters before it. */
const QUOTED_BEFORE = 10;
const EXCERPT = /, (\.{3})?"(.*)"(?:\.{3})? is not valid JSON$/s;

function positionOf(message: string, text: string): number | undefined {
  const [, isCut, excerpt] = EXCERPT.exec(message) ?? [];
  if (excerpt) return isCut ? text.indexOf(excerpt) + QUOTED_BEFORE : undefined;
  const [, position] = /position (\d+)/.exec(message) ?? [];
  return position ? Number(position) : undefined;
}

function parseDocument(file: string, text: string): unknown {
  if (text.trim() === '') throw badInput(`${file} is empty. It needs a list of records.`);
  try {
    return parseJson(text);
  } catch (error) {
    const message = messageOf(error);
    const position = positionOf(message, text);
    const where = position === undefined ? file : `${file}, line ${text.slice(0, position).split('\n').length}`;
    const hint = /after JSON/.test(message) ? ' For one record on each line, say --format jsonl.' : '';
    throw badInput(`${where}: This is not valid JSON: ${message.replace(EXCERPT, '')}.${hint}`);
  }
}

export async function openJson(options: ReaderOptions): Promise<ImportFile> {
  const { file, isColumn } = options;
  if ((await stat(file)).size > constants.MAX_STRING_LENGTH) {
    throw badInput(`${file} is too large to be read whole. Save it as JSON Lines or CSV, which are streamed.`);
  }
  const root = parseDocument(file, await gather(fileText(file, await detectEncoding(options))));
  const lists = isData(root) ? RECORDS_KEYS.filter((key) => !isColumn(key)).map((key) => root[key]) : [root];
  const records: unknown[] = lists.find(Array.isArray) ?? [root];
  return { unit: 'record', rows: () => records.map((record, index) => rowOf(record, index + 1)) };
}

function lineOf(file: string, text: string, at: number): ImportRow {
  if (at === 1 && text.startsWith('['))
    throw badInput(`${file} starts with a list. To read it as one, say --format json.`);
  try {
    return rowOf(parseJson(text), at);
  } catch (error) {
    return badRow(at, `This is not valid JSON: ${messageOf(error).replace(EXCERPT, '')}.`);
  }
}

export async function openJsonLines(options: ReaderOptions): Promise<ImportFile> {
  const { file } = options;
  const encoding = await detectEncoding(options);
  return {
    unit: 'line',
    async *rows() {
      let at = 0;
      let rest = '';
      for await (const piece of fileText(file, encoding)) {
        const lines = piece.split('\n');
        lines[0] = rest + lines[0];
        rest = lines.pop() ?? '';
        for (const line of lines) {
          at++;
          if (line.trim()) yield lineOf(file, line.trim(), at);
        }
      }
      if (rest.trim()) yield lineOf(file, rest.trim(), at + 1);
    },
  };
}
