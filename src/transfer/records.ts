import type { Data } from '../common/values.js';
import { ValueError } from '../fields/spec.js';
import { describeValueError, hasDefault } from '../fields/types.js';
import type { Field } from '../model/object.js';
import { readCell } from './cells/values.js';
import type { Columns } from './columns.js';
import type { RowError } from './errors.js';
import { type ImportFile, type ImportRow, sizeOfCells } from './readers/import-file.js';
import type { FileScan } from './scan.js';

/** One row, ready for the write path. */
export interface RowRecord {
  readonly at: number;
  /** Omits unreadable cells. Absent if the whole row is unreadable. */
  readonly input?: Data;
  readonly errors: readonly RowError[];
  /** What the file calls a field. */
  columnOf(name: string): string;
}

type RecordReader = (row: ImportRow) => RowRecord;

/** Returns a function that converts a row to write input. `updates` is true in an upsert. */
export function recordReader(source: ImportFile, columns: Columns, scan: FileScan, updates: boolean): RecordReader {
  // A file with `created_at` holds stored records, whose defaults were already applied.
  const isExport = [...scan.fields].some(({ system }) => system === 'created_at');
  const emptyIsNull = !source.header || isExport || updates;

  /** An omitted value gets the default in a new record, and is unchanged in an existing one. */
  function isLeftOut(field: Field): boolean {
    if (field.system || field.type === 'auto_number' || field.type === 'password') return true;
    return hasDefault(field) || field.databaseDefault ? field.required || !emptyIsNull : !updates;
  }

  return ({ at, keys, values, error }) => {
    const fields = columns.fieldsOf(keys);
    const columnOf = (name: string): string => keys[fields.findIndex((field) => field?.name === name)] ?? name;
    if (error) return { at, errors: [{ at, column: null, message: error }], columnOf };
    const input: Data = {};
    const errors: RowError[] = [];
    for (const [index, field] of fields.entries()) {
      if (!field) continue;
      try {
        const value = readCell(field, values[index], scan.styleOf(field));
        if (value !== null || !isLeftOut(field)) input[field.name] = value;
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        errors.push({ at, column: columnOf(field.name), message: describeValueError(field.name, error) });
      }
    }
    return { at, input, errors, columnOf };
  };
}

/** Long rows make shorter batches, so that a batch fits in memory. */
const BATCH_BYTES = 16 * 1024 * 1024;

export async function* batchesOf(source: ImportFile, read: RecordReader, size: number): AsyncGenerator<RowRecord[]> {
  let batch: RowRecord[] = [];
  let bytes = 0;
  for await (const row of source.rows()) {
    bytes += sizeOfCells(row.values);
    if (batch.push(read(row)) < size && bytes < BATCH_BYTES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
