import type { Limits } from '../../common/limits.js';

export interface ImportRow {
  /** Where the row is, counted in the source's `unit`. */
  readonly at: number;
  /** The rows of a table share one list. */
  readonly keys: readonly string[];
  /** One per key. A cell that holds no value to read, such as `#N/A`, is a `ValueFault`. */
  readonly values: readonly unknown[];
  /** Why the row as a whole cannot be read. */
  readonly fault?: string;
}

/** About what one cell takes in memory, apart from its text. */
const CELL_BYTES = 8;

export const sizeOfCells = (cells: readonly unknown[]): number =>
  cells.reduce<number>((sum, cell) => sum + CELL_BYTES + (typeof cell === 'string' ? cell.length : 0), 0);

/** The records of a file, which can be read more than once. */
export interface ImportFile {
  readonly unit: 'line' | 'row' | 'record';
  /** The header, if the file is a table. */
  readonly header?: readonly string[];
  /** It was saved in a way that goes with decimal commas, so `1.234` may be a thousand and more. */
  readonly suggestsDecimalComma?: boolean;
  /** Its times are known to be UTC, though they do not say so. */
  readonly timesAreUtc?: boolean;
  rows(): AsyncIterable<ImportRow> | Iterable<ImportRow>;
}

export interface ReaderOptions {
  readonly file: string;
  readonly limits: Limits;
  readonly encoding?: string;
  readonly sheet?: string;
  /** Whether this text names a column, which is how a header is told from a title. */
  isColumn(text: string): boolean;
  /** Tells of a choice that was made. Each text is shown once. */
  notice(text: string): void;
}
