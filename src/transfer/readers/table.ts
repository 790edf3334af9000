import { badInput } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import type { ImportRow, ReaderOptions } from './import-file.js';

/** One row of a CSV file or a sheet. An empty cell is null. */
export interface Cells {
  readonly at: number;
  readonly cells: readonly unknown[];
}

export interface Header {
  readonly at: number;
  readonly names: readonly string[];
  /** How many of the names are known columns. */
  readonly known: number;
}

/** The header must be among this many non-empty rows. */
export const HEADER_ROWS = 30;

const isEmpty = (cell: unknown): boolean => cell === null || cell === undefined || cell === '';

const shown = (cell: unknown): unknown => (cell instanceof Object ? String(cell) : cell);

export const isFilled = ({ cells }: Cells): boolean => !cells.every(isEmpty);

/** Picks the first row that names the most columns. */
export function findHeader(rows: readonly Cells[], { isColumn }: ReaderOptions): Header | undefined {
  const headerOf = ({ at, cells }: Cells): Header => {
    const names = cells.map((cell) => String(cell ?? '').trim());
    return { at, names, known: new Set(names.filter(isColumn)).size };
  };
  return bestOf(rows.filter(isFilled).slice(0, HEADER_ROWS).map(headerOf));
}

export const bestOf = <T extends Header>(headers: readonly T[]): T | undefined =>
  headers.reduce<T | undefined>((best, header) => (best && best.known >= header.known ? best : header), undefined);

export function assertHeader<T extends Header>(header: T | undefined, { file }: ReaderOptions): asserts header is T {
  if (!header) throw badInput(`${file} is empty. It needs a header that names the fields.`);
  if (header.known > 0) return;
  const first = quote(header.names.filter(Boolean).join(', '));
  throw badInput(`${file} needs a header that names the fields by name or label, but it starts with ${first}.`);
}

const TOTAL = /^((grand |sub)?totals?|sum(me)?|gesamt):?$/i;

function footerError({ values }: ImportRow): string | undefined {
  const [first, ...rest] = values.filter((cell) => !isEmpty(cell)).map(String);
  const isTotals = TOTAL.test(first?.trim() ?? '') && rest.length > 0 && !/\p{L}/u.test(rest.join());
  if (!isTotals && !(first === '```' && rest.length === 0)) return undefined;
  return `This last row, ${quote(first)}, looks like a footer. Remove it, or move it up if it is a record.`;
}

/** The rows below the header that are not empty. */
export async function* rowsBelow(
  { at: headerAt, names }: Header,
  rows: AsyncIterable<Cells> | Iterable<Cells>,
  { notice }: ReaderOptions,
): AsyncGenerator<ImportRow> {
  let held: ImportRow | undefined;
  for await (const row of rows) {
    const { at, cells } = row;
    if (at === headerAt || !isFilled(row)) continue;
    if (at < headerAt) {
      notice(`The header is row ${headerAt}, so what stands above it is skipped.`);
      continue;
    }
    const stray = cells.findIndex((cell, index) => !names[index] && !isEmpty(cell));
    const error = stray < 0 ? undefined : `Column ${stray + 1} holds ${quote(shown(cells[stray]))}, but has no header.`;
    if (held) yield held;
    held = { at, keys: names, values: cells, error };
  }
  if (held) yield { ...held, error: held.error ?? footerError(held) };
}
