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

const moveOf = ({ check, move }: Rule): Transition | undefined =>
  check.kind === 'transition' ? { field: check.field } : move;

/** Whether a rule can apply to a write that changes these fields. */
export function mayApply(rule: Rule, operation: WriteOperation, changes: (field: Field) => boolean): boolean {
  if (!rule.triggers.includes(operation)) return false;
  const watched = operation === 'update' ? watchedBy(rule) : [];
  const move = moveOf(rule);
  return (watched.length === 0 || watched.some(changes)) && (!move || changes(move.field));
}

function makesMove(change: Change, { field, from, to }: Transition): boolean {
  const among = (states: Transition['from'], state: unknown): boolean => !states || states.some((one) => one === state);
  return among(from, before(change)(field)) && among(to, after(change)(field));
}

/** A rule would only repeat, or misjudge, a value that has been refused already. */
function readsFault(rule: Rule, faults: ReadonlySet<string | null> | undefined): boolean {
  if (!faults) return false;
  // A function gets the whole record, whichever fields its rule names.
  return rule.check.kind === 'function' || readBy(rule).some(({ name }) => faults.has(name));
}

/** The changes that a rule has to judge, as far as that is known without the database. */
export function changesToCheck(
  { session: { bulkLoad, caller }, operation, changes }: Write,
  rule: Rule,
  faults?: ReadonlyMap<Change, ReadonlySet<string | null>>,
): Change[] {
  const move = moveOf(rule);
  // Records that the system loads have made their moves elsewhere.
  if (move && operation === 'create' && bulkLoad && caller.isSystem) return [];
  return changes.filter(
    (change) =>
      mayApply(rule, operation, (field) => isChanged(change, field)) &&
      (!move || makesMove(change, move)) &&
      !readsFault(rule, faults?.get(change)),
  );
}
