import type { Data } from '../common/values.js';
import { ValueError } from '../fields/spec.js';
import { describeValueError, hasDefault } from '../fields/types.js';
import type { Field } from '../model/object.js';
import { readCell } from './cells/values.js';
import type { Columns } from './columns.js';
import type { RowFault } from './faults.js';
import { type ImportFile, type ImportRow, sizeOfCells } from './readers/import-file.js';
import type { Survey } from './survey.js';

/** One row, ready for the write path. */
export interface RowRecord {
  readonly at: number;
  /** Without the cells that could not be read. Absent when the row as a whole could not. */
  readonly input?: Data;
  readonly faults: readonly RowFault[];
  /** What the file calls a field. */
  columnOf(name: string): string;
}

type RecordReader = (row: ImportRow) => RowRecord;

export function recordReader(source: ImportFile, columns: Columns, survey: Survey, updates: boolean): RecordReader {
  // A file with stamps holds records as they were stored, where a default has had its turn.
  const isExport = [...survey.fields].some(({ system }) => system === 'created_at');
  const emptyIsNull = !source.header || isExport || updates;

  /** An empty value that is left out takes the default in a new record, and stays as it is in a stored one. */
  function isLeftOut(field: Field): boolean {
    if (field.system || field.type === 'auto_number' || field.type === 'password') return true;
    return hasDefault(field) || field.databaseDefault ? field.required || !emptyIsNull : !updates;
  }

  return ({ at, keys, values, fault }) => {
    const fields = columns.fieldsOf(keys);
    const columnOf = (name: string): string => keys[fields.findIndex((field) => field?.name === name)] ?? name;
    if (fault) return { at, faults: [{ at, column: null, message: fault }], columnOf };
    const input: Data = {};
    const faults: RowFault[] = [];
    for (const [index, field] of fields.entries()) {
      if (!field) continue;
      try {
        const value = readCell(field, values[index], survey.styleOf(field));
        if (value !== null || !isLeftOut(field)) input[field.name] = value;
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        faults.push({ at, column: columnOf(field.name), message: describeValueError(field.name, error) });
      }
    }
    return { at, input, faults, columnOf };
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
