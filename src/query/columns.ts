import { type Data, isData, own } from '../common/values.js';
import type { Selection } from './query.js';

/** The keys that lead to a value, through to-one relations. */
export type ColumnPath = readonly string[];

/** Flattens a selection into columns: one for each field of a to-one relation, and one for anything else. */
export function columnPathsOf(select: readonly Selection[]): ColumnPath[] {
  return select.flatMap((selection) =>
    selection.kind === 'relation' && !selection.relation.many && selection.query.kind === 'records'
      ? columnPathsOf(selection.query.select).map((column) => [selection.key, ...column])
      : [[selection.key]],
  );
}

export const valueAt = (record: Data, column: ColumnPath): unknown =>
  column.reduce<unknown>((value, key) => (isData(value) ? own(value, key) : value), record);
