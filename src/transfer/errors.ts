import { GatewayError } from '../common/errors.js';
import { plural } from '../common/text.js';
import type { ImportFile } from './readers/import-file.js';

/** An import stops after this many bad rows. */
const MAX_BAD_ROWS = 1000;

export interface RowError {
  readonly at: number;
  /** The file's name for the column, or null for the whole row. */
  readonly column: string | null;
  readonly message: string;
}

export const describeRowError = (unit: ImportFile['unit'], { at, column, message }: RowError): string =>
  `${unit} ${at}${column === null ? '' : `, column ${JSON.stringify(column)}`}: ${message}`;

/** The bad rows of one import. */
export class RowErrors {
  private readonly rows = new Map<number, RowError[]>();

  get any(): boolean {
    return this.rows.size > 0;
  }

  get full(): boolean {
    return this.rows.size >= MAX_BAD_ROWS;
  }

  add(error: RowError): void {
    this.rows.set(error.at, [...(this.rows.get(error.at) ?? []), error]);
  }

  /** Whether this row, or this column of it, is known to be bad. */
  has(at: number, column: string | null = null): boolean {
    return this.rows.get(at)?.some((error) => column === null || error.column === column) ?? false;
  }

  /** Lists all errors in file order. */
  toError(file: string, unit: ImportFile['unit']): GatewayError {
    const rows = [...this.rows].sort(([a], [b]) => a - b).slice(0, MAX_BAD_ROWS);
    const errors = rows.flatMap(([, some]) => some);
    const count = `${this.full ? 'at least ' : ''}${plural(rows.length, 'bad row')}`;
    const lines = [
      `${file} has ${count}, so nothing was imported.`,
      ...errors.map((error) => describeRowError(unit, error)),
      ...(this.full ? [`The search stops at ${MAX_BAD_ROWS} bad rows.`] : []),
    ];
    return new GatewayError('VALIDATION_FAILED', lines.join('\n'), { faults: errors });
  }
}
