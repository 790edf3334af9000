import type { Limits } from '../../common/limits.js';

export interface ImportRow {
  /** The position, in the file's `unit`. */
  readonly at: number;
  /** The rows of a table share one list. */
  readonly keys: readonly string[];
  /** One per key. An unreadable cell, such as `#N/A`, is a `ValueError`. */
  readonly values: readonly unknown[];
  /** Why the row as a whole cannot be read. */
  readonly error?: string;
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
  /** The format suggests decimal commas, so `1.234` may mean 1234. */
  readonly suggestsDecimalComma?: boolean;
  /** Times without an offset are known to be UTC. */
  readonly timesAreUtc?: boolean;
  rows(): AsyncIterable<ImportRow> | Iterable<ImportRow>;
}

export interface ReaderOptions {
  readonly file: string;
  readonly limits: Limits;
  readonly encoding?: string;
  readonly sheet?: string;
  /** Whether the text names a column. This distinguishes a header from a title. */
  isColumn(text: string): boolean;
  /** Reports an assumption. Each text is shown once. */
  notice(text: string): void;
}
