import { memoize } from '../../common/values.js';
import { fieldValue } from '../../model/expression.js';
import type { Field } from '../../model/object.js';
import { conditionsIn, type Rule, type Transition, type WriteOperation } from '../../model/rules.js';
import { inputsOf } from '../../model/walk.js';
import type { Change, Write } from '../write/change.js';
import { after, before, isChanged } from './drafts.js';

const readBy = memoize((rule: Rule) => conditionsIn(rule).flatMap(inputsOf));

const watchedBy = memoize((rule: Rule) =>
  rule.check.kind === 'unique' ? readBy(rule) : rule.watched.map(fieldValue).flatMap(inputsOf),
);

const transitionOf = ({ check, move }: Rule): Transition | undefined =>
  check.kind === 'transition' ? { field: check.field } : move;

/** Whether a rule can apply to a write that changes these fields. */
export function mayApply(rule: Rule, operation: WriteOperation, changes: (field: Field) => boolean): boolean {
  if (!rule.triggers.includes(operation)) return false;
  const watched = operation === 'update' ? watchedBy(rule) : [];
  const move = transitionOf(rule);
  return (watched.length === 0 || watched.some(changes)) && (!move || changes(move.field));
}

function makesTransition(change: Change, { field, from, to }: Transition): boolean {
  const among = (states: Transition['from'], state: unknown): boolean => !states || states.some((one) => one === state);
  return among(from, before(change)(field)) && among(to, after(change)(field));
}

/** A rule is skipped if it reads an invalid value, since it would only repeat the error or add a wrong one. */
function readsInvalid(rule: Rule, invalid: ReadonlySet<string | null> | undefined): boolean {
  if (!invalid) return false;
  // A function gets the whole record, whichever fields its rule names.
  return rule.check.kind === 'function' || readBy(rule).some(({ name }) => invalid.has(name));
}

/** Returns the changes that a rule must check, as far as that is known without the database. */
export function changesToCheck(
  { session: { bulkLoad, caller }, operation, changes }: Write,
  rule: Rule,
  invalid?: ReadonlyMap<Change, ReadonlySet<string | null>>,
): Change[] {
  const move = transitionOf(rule);
  // Records that the system imports have made their transitions elsewhere.
  if (move && operation === 'create' && bulkLoad && caller.isSystem) return [];
  return changes.filter(
    (change) =>
      mayApply(rule, operation, (field) => isChanged(change, field)) &&
      (!move || makesTransition(change, move)) &&
      !readsInvalid(rule, invalid?.get(change)),
  );
}
