import { badInput, type InputPath } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import { allOf, type Predicate } from '../../model/expression.js';
import type { Session } from '../session.js';
import type { RecordInput } from './change.js';

export function assertBulkSize({ runtime: { limits } }: Session, count: number): void {
  if (count > limits.bulk_records) throw limitExceeded(limits, 'bulk_records', 'The write reaches too many records');
}

export function recordInputs(session: Session, inputs: unknown, path: InputPath = []): RecordInput[] {
  if (!Array.isArray(inputs)) throw badInput(`Expected a list, not ${quote(inputs)}.`, path);
  assertBulkSize(session, inputs.length);
  return Array.from(inputs, (input, index) => ({ input, path: [...path, index] }));
}

/** Builds the filter of `updateMany` or `deleteMany`. `conditions` were parsed strictly, so none is empty. */
export function bulkFilter(conditions: readonly Predicate[], all: unknown): Predicate {
  if (conditions.length === 0 && all !== true) {
    throw badInput('A bulk write needs a condition. To reach every record, say "all: true".');
  }
  return allOf(conditions);
}
