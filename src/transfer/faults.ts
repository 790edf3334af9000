import { GatewayError } from '../common/errors.js';
import { plural } from '../common/text.js';
import type { ImportFile } from './readers/import-file.js';

/** An import stops looking once it has found this many bad rows. */
const MOST_BAD_ROWS = 1000;

export interface RowFault {
  readonly at: number;
  /** As the file names it. Null where the fault is about the whole row. */
  readonly column: string | null;
  readonly message: string;
}

export const describeRowFault = (unit: ImportFile['unit'], { at, column, message }: RowFault): string =>
  `${unit} ${at}${column === null ? '' : `, column ${JSON.stringify(column)}`}: ${message}`;

/** The bad rows of one import. */
export class Faults {
  private readonly rows = new Map<number, RowFault[]>();

  get any(): boolean {
    return this.rows.size > 0;
  }

  get full(): boolean {
    return this.rows.size >= MOST_BAD_ROWS;
  }

  add(fault: RowFault): void {
    this.rows.set(fault.at, [...(this.rows.get(fault.at) ?? []), fault]);
  }

  /** Whether this row, or this column of it, is known to be bad. */
  has(at: number, column: string | null = null): boolean {
    return this.rows.get(at)?.some((fault) => column === null || fault.column === column) ?? false;
  }

  /** Lists them all, in the order of the file. */
  toError(file: string, unit: ImportFile['unit']): GatewayError {
    const rows = [...this.rows].sort(([a], [b]) => a - b).slice(0, MOST_BAD_ROWS);
    const faults = rows.flatMap(([, some]) => some);
    const count = `${this.full ? 'at least ' : ''}${plural(rows.length, 'bad row')}`;
    const lines = [
      `${file} has ${count}, so nothing was imported.`,
      ...faults.map((fault) => describeRowFault(unit, fault)),
      ...(this.full ? [`The search stops at ${MOST_BAD_ROWS} bad rows.`] : []),
    ];
    return new GatewayError('VALIDATION_FAILED', lines.join('\n'), { faults: faults });
  }
}
