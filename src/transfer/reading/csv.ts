import { pipeline, Readable } from 'node:stream';
import { CsvError, type Options, parse } from 'csv-parse';
import { parse as parseWhole } from 'csv-parse/sync';
import { badInput } from '../../common/errors.js';
import { unguarded } from '../csv-text.js';
import type { Reading, Source } from './source.js';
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
import { detectEncoding, textOf } from './text.js';

const DELIMITERS = [',', ';', '\t', '|'];
const LINE_ENDS = ['\r\n', '\n', '\r'];
const LINE_END = /\r\n?|\n/g;

interface Line extends Cells {
  /** As it was written. */
  readonly raw: string;
}

interface Dialect {
  readonly encoding: string;
  readonly delimiter: string;
  /** `""` is empty text and not a missing value, which holds unless the file quotes all text. */
  readonly keepsEmptyText?: boolean;
}

const optionsOf = ({ delimiter }: Dialect): Options => ({
  delimiter,
  record_delimiter: LINE_ENDS,
  trim: true,
  relax_quotes: true,
  relax_column_count: true,
});

const FAULTS = new Map([
  ['CSV_QUOTE_NOT_CLOSED', 'A quote opens here and never closes.'],
  ['CSV_MAX_RECORD_SIZE', 'This row is longer than limits.body_bytes. Is a closing quote missing?'],
]);

/** Asking the parser which cells were quoted is slow, so only rows with a `""` of their own do. */
function cellsOf(record: readonly string[], raw: string, dialect: Dialect): (string | null)[] {
  const quoted = new Set<number>();
  if (dialect.keepsEmptyText && /(^|[,;\t|])""([,;\t|\r\n]|$)/.test(raw)) {
    parseWhole(raw, { ...optionsOf(dialect), cast: (_, { quoting, index }) => quoting && quoted.add(index) });
  }
  return record.map((cell, index) => (cell === '' && !quoted.has(index) ? null : unguarded(cell)));
}

async function* linesOf({ file, limits }: Reading, dialect: Dialect): AsyncGenerator<Line> {
  const parser = parse({ ...optionsOf(dialect), raw: true, max_record_size: limits.body_bytes });
  // A failing stream drops the rows that it holds, so they are numbered on their way in.
  let next = 1;
  const push = parser.push.bind(parser);
  parser.push = (parsed: { record: string[]; raw: string } | null): boolean => {
    if (!parsed) return push(null);
    const { record, raw } = parsed;
    const at = next;
    next += 1 + (raw.includes('"') ? (record.join().match(LINE_END)?.length ?? 0) : 0);
    return push({ at, raw, cells: cellsOf(record, raw, dialect) } satisfies Line);
  };
  try {
    yield* pipeline(Readable.from(textOf(file, dialect.encoding)), parser, () => {});
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const fault = FAULTS.get(error.code) ?? 'Text follows a closing quote. Inside quotes, write a quote twice.';
    throw badInput(`${file}, line ${next}: ${fault}`);
  }
}

/** The header as it reads with one delimiter. What fails to parse with it is told later, if it is chosen. */
async function headerWith(reading: Reading, dialect: Dialect): Promise<(Header & Dialect & { fault?: unknown })[]> {
  const lines: Line[] = [];
  try {
    for await (const line of linesOf(reading, dialect)) if (isFilled(line) && lines.push(line) === HEADER_ROWS) break;
  } catch (fault) {
    if (lines.length === 0) return [{ ...dialect, at: 0, names: [], known: 0.5, fault }];
  }
  const header = findHeader(lines, reading);
  const keepsEmptyText = !lines.find(({ at }) => at === header?.at)?.raw.includes('"');
  return header ? [{ ...header, ...dialect, keepsEmptyText }] : [];
}

export async function openCsv(reading: Reading): Promise<Source> {
  const encoding = await detectEncoding(reading);
  const tried = await Promise.all(DELIMITERS.map((delimiter) => headerWith(reading, { encoding, delimiter })));
  const header = bestOf(tried.flat());
  if (header?.fault) throw header.fault;
  assertHeader(header, reading);
  const width = header.names.findLastIndex(Boolean) + 1;
  return {
    unit: 'line',
    header: header.names,
    suggestsDecimalComma: header.delimiter !== ',',
    async *rows() {
      let told = false;
      for await (const row of rowsBelow(header, linesOf(reading, header), reading)) {
        if (row.values.length < width && !told) {
          reading.notice(`Line ${row.at} is the first with fewer cells than the header. The others count as empty.`);
          told = true;
        }
        yield row;
      }
    },
  };
}
