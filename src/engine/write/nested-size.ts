import { limitExceeded } from '../../common/limits.js';
import { isData, own } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import type { Session } from '../session.js';
import { assertBulkSize } from './bulk.js';
import type { Change } from './change.js';

const listAt = (holder: unknown, key: string): readonly unknown[] => {
  const list = isData(holder) ? own(holder, key) : undefined;
  return Array.isArray(list) ? list : [];
};

/** Limits the depth and total number of a batch's nested writes. The deeper inputs are still unchecked. */
export function assertNestedSize(session: Session, changes: readonly Change[]): void {
  const { limits } = session.runtime;
  let count = 0;

  function measure(object: ObjectModel, inputs: readonly unknown[], depth: number): void {
    if (inputs.length === 0) return;
    if (depth > limits.write_depth) throw limitExceeded(limits, 'write_depth', 'The write is nested too deeply');
    count += inputs.length;
    assertBulkSize(session, count);
    for (const input of inputs) {
      for (const [key, writes] of isData(input) ? Object.entries(input) : []) {
        const relation = object.fields.has(key) ? undefined : object.relations.get(key);
        if (!relation) continue;
        const edits = listAt(writes, 'update').map((edit) => isData(edit) && edit.input);
        measure(relation.target, [...listAt(writes, 'create'), ...edits, ...listAt(writes, 'delete')], depth + 1);
      }
    }
  }

  for (const { children } of changes) {
    for (const [{ target }, { create, update, delete: ids }] of children)
      measure(target, [...[...create, ...update].map(({ input }) => input), ...ids], 1);
  }
}
