import { memoize } from '../../common/values.js';
import { type Expression, type Filter, fieldValue } from '../../model/expression.js';
import type { Field } from '../../model/object.js';
import type { Move, Rule, RuleCheck, WriteOperation } from '../../model/rules.js';
import { fieldsIn } from '../../model/walk.js';
import type { Session } from '../session.js';
import type { Change } from '../write/change.js';
import { after, before, isChanged } from './drafts.js';

/** The fields that a tree reads, and those that its formulas read. */
const inputsOf = (tree: Expression | Filter): Field[] =>
  fieldsIn(tree).flatMap((field) => (field.expression ? inputsOf(field.expression) : [field]));

function treesOf(check: RuleCheck): (Expression | Filter)[] {
  switch (check.kind) {
    case 'holds':
      return [check.filter];
    case 'given':
    case 'transition':
      return [fieldValue(check.field)];
    case 'unique':
      return [...[...check.fields, ...check.within].map(fieldValue), check.among];
    case 'function':
      return [];
  }
}

const readBy = memoize((rule: Rule) => [rule.when, ...treesOf(rule.check)].flatMap(inputsOf));

const watchedBy = memoize((rule: Rule) =>
  rule.check.kind === 'unique' ? readBy(rule) : rule.watched.map(fieldValue).flatMap(inputsOf),
);

function makesMove(change: Change, { field, from, to }: Move): boolean {
  const among = (states: Move['from'], state: unknown): boolean => !states || states.some((one) => one === state);
  return isChanged(change, field) && among(from, before(change)(field)) && among(to, after(change)(field));
}

/** A rule would only repeat, or misjudge, a value that has been refused already. */
function readsFault(rule: Rule, faults: ReadonlySet<string | null> | undefined): boolean {
  if (!faults) return false;
  // A function gets the whole record, whichever fields its rule names.
  return rule.check.kind === 'function' || readBy(rule).some(({ name }) => faults.has(name));
}

/** The changes that a rule has to judge, as far as that is known without the database. */
export function dueChanges(
  { loading, caller }: Session,
  rule: Rule,
  operation: WriteOperation,
  changes: readonly Change[],
  faults: ReadonlyMap<Change, ReadonlySet<string | null>>,
): Change[] {
  if (!rule.triggers.includes(operation)) return [];
  const move = rule.check.kind === 'transition' ? { field: rule.check.field } : rule.move;
  // Records that the system loads have made their moves elsewhere.
  if (move && operation === 'create' && loading && caller.isSystem) return [];
  const watched = operation === 'update' ? watchedBy(rule) : [];
  return changes.filter(
    (change) =>
      (watched.length === 0 || watched.some((field) => isChanged(change, field))) &&
      (!move || makesMove(change, move)) &&
      !readsFault(rule, faults.get(change)),
  );
}
