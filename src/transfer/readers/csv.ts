import { pipeline, Readable } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { badInput } from '../../common/errors.js';
import { removeGuard } from '../csv-text.js';
import type { ImportFile, ReaderOptions } from './import-file.js';
import {
  assertHeader,
  bestOf,
  type Cells,
  findHeader,
  HEADER_ROWS,
  type Header,
  isFilled,
  rowsBelow,
} from './table.js';
import { detectEncoding, fileText } from './text.js';

const DELIMITERS = [',', ';', '\t', '|'];
const LINE_ENDS = ['\r\n', '\n', '\r'];
const LINE_END = /\r\n?|\n/g;

interface Line extends Cells {
  readonly raw: string;
}

interface Dialect {
  readonly encoding: string;
  readonly delimiter: string;
  /** Whether `""` means empty text rather than null. False if the file quotes all text, judging by its header. */
  readonly keepsEmptyText?: boolean;
}

const optionsOf = ({ delimiter }: Dialect): Options => ({
  delimiter,
  record_delimiter: LINE_ENDS,
  trim: true,
  relax_quotes: true,
  relax_column_count: true,
});

const MESSAGES = new Map([
  ['CSV_QUOTE_NOT_CLOSED', 'A quote opens here and never closes.'],
  ['CSV_MAX_RECORD_SIZE', 'This row is longer than limits.body_bytes. Is a closing quote missing?'],
]);

/** Asking the parser which cells were quoted is slow, so only rows with a `""` cell do it. */
function cellsOf(record: readonly string[], raw: string, dialect: Dialect): (string | null)[] {
  const quoted = new Set<number>();
  if (dialect.keepsEmptyText && /(^|[,;\t|])""([,;\t|\r\n]|$)/.test(raw)) {
    parseWhole(raw, { ...optionsOf(dialect), cast: (_, { quoting, index }) => quoting && quoted.add(index) });
  }
  return record.map((cell, index) => (cell === '' && !quoted.has(index) ? null : removeGuard(cell)));
}

async function* linesOf({ file, limits }: ReaderOptions, dialect: Dialect): AsyncGenerator<Line> {
  let next = 1;
  // A failing stream drops its buffered rows, so lines are counted as they are parsed.
  const numbered = ({ record, raw }: { record: string[]; raw: string }): Line => {
    const at = next;
    next += 1 + (raw.includes('"') ? (record.join().match(LINE_END)?.length ?? 0) : 0);
    return { at, raw, cells: cellsOf(record, raw, dialect) };
  };
  // The library's types do not know that `raw` changes what `on_record` is given.
  const onRecord = numbered as unknown as Options['on_record'];
  const parser = parse({ ...optionsOf(dialect), raw: true, max_record_size: limits.body_bytes, on_record: onRecord });
  try {
    yield* pipeline(Readable.from(fileText(file, dialect.encoding)), parser, () => {});
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const message = MESSAGES.get(error.code) ?? 'Text follows a closing quote. Inside quotes, write a quote twice.';
    throw badInput(`${file}, line ${next}: ${message}`);
  }
}

/** Finds the header with one delimiter, and returns any error that stopped the parser. */
async function tryDialect(
  options: ReaderOptions,
  dialect: Dialect,
): Promise<{ header?: Header & Dialect; failure?: unknown }> {
  const lines: Line[] = [];
  let failure: unknown;
  try {
    for await (const line of linesOf(options, dialect)) if (isFilled(line) && lines.push(line) === HEADER_ROWS) break;
  } catch (error) {
    failure = error;
  }
  const header = findHeader(lines, options);
  const keepsEmptyText = !lines.find(({ at }) => at === header?.at)?.raw.includes('"');
  return { header: header && { ...header, ...dialect, keepsEmptyText }, failure };
}

export async function openCsv(options: ReaderOptions): Promise<ImportFile> {
  const encoding = await detectEncoding(options);
  const tried = await Promise.all(DELIMITERS.map((delimiter) => tryDialect(options, { encoding, delimiter })));
  const header = bestOf(tried.flatMap((one) => one.header ?? []));
  const failure = tried.find((one) => one.failure)?.failure;
  if (failure && !header?.known) throw failure;
  assertHeader(header, options);
  const width = header.names.findLastIndex(Boolean) + 1;
  return {
    unit: 'line',
    header: header.names,
    suggestsDecimalComma: header.delimiter !== ',',
    async *rows() {
      let reported = false;
      for await (const row of rowsBelow(header, linesOf(options, header), options)) {
        if (row.values.length < width && !reported) {
          options.notice(`Line ${row.at} is the first with fewer cells than the header. The others count as empty.`);
          reported = true;
        }
        yield row;
      }
    },
  };
}
