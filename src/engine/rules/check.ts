import type { Issue } from '../../common/errors.js';
import { groupBy } from '../../common/values.js';
import { allOf, type Expression, isAlways, not, type Predicate } from '../../model/expression.js';
import { allowsTransition, type Rule } from '../../model/rules.js';
import { type Change, previousState, type Write } from '../write/change.js';
import { changesToCheck } from './applicability.js';
import { after, before, evaluateChanges, isChanged } from './drafts.js';
import { callValidator } from './functions.js';
import { type Failure, messagesOf } from './messages.js';
import { findDuplicates } from './unique.js';

export interface ChangeIssue {
  readonly change: Change;
  readonly issue: Issue;
}

/** A rule, and the changes that may yet break it. */
export type RuleCandidates = readonly [rule: Rule, changes: readonly Change[]];

/**
 * What the object's rules say about a batch, in the order of the rules. `faults` are those of its fields. An issue
 * that does not block the write has a `severity`.
 */
export async function checkRules(write: Write, faults: readonly ChangeIssue[] = []): Promise<ChangeIssue[]> {
  const { object, changes } = write;
  if (object.rules.length === 0 || changes.length === 0) return [];
  const faultsOf = groupBy(faults, ({ change }) => change);
  const faulty = new Map(
    [...faultsOf].map(([change, found]) => [change, new Set(found.map(({ issue }) => issue.field))]),
  );
  const due = object.rules
    .filter(({ atCommit }) => !atCommit)
    .map((rule): RuleCandidates => [rule, changesToCheck(write, rule, faulty)])
    .filter(([, some]) => some.length > 0);
  return checkCandidates(write, await prefilter(write, due));
}

/** The issues of the records that have passed `prefilterOf`. */
export async function checkCandidates(write: Write, sifted: readonly RuleCandidates[]): Promise<ChangeIssue[]> {
  const byRule: Failure[][] = [];
  for (const [rule, changes] of sifted) {
    if (changes.length > 0) byRule.push(await failuresOf({ ...write, changes }, rule));
  }
  const failures = byRule.flat();
  const messages = await messagesOf(write, failures);
  return failures.map(({ rule: { name, field, code, severity }, change }, index) => ({
    change: change.formerStateOf ?? change,
    issue: {
      field: field?.name ?? null,
      rule: name,
      message: messages[index] ?? '',
      ...(code !== undefined && { code }),
      ...(severity !== 'error' && { severity }),
    },
  }));
}

/** Passes the records to which a rule applies, and which its condition, if it is one, refuses. */
export const prefilterOf = ({ when, check }: Rule): Predicate =>
  check.kind === 'holds' ? allOf([when, not(check.filter)]) : when;

/** Tests every condition of every rule in one statement. */
async function prefilter(write: Write, due: readonly RuleCandidates[]): Promise<readonly RuleCandidates[]> {
  const { object, changes } = write;
  const tested = due.map(([rule]) => rule).filter((rule) => !isAlways(prefilterOf(rule)));
  if (tested.length === 0) return due;
  const tests = tested.map((rule): Expression => ({ kind: 'test', filter: prefilterOf(rule) }));
  const key = `sift ${tested.map((rule) => object.rules.indexOf(rule))}`;
  // A record may not leave a parent that a dependency rule would not let it stay with.
  const leaves = ({ parentLookup }: Rule, change: Change): boolean =>
    parentLookup !== undefined &&
    parentLookup !== change.releases &&
    change.previous !== undefined &&
    isChanged(change, parentLookup);
  const moved = changes.filter((change) => tested.some((rule) => leaves(rule, change)));
  const formers = new Map(moved.map((change) => [change, previousState(change)]));
  const judged = [...changes, ...formers.values()];
  const rows = await evaluateChanges({ ...write, changes: judged }, key, tests);
  const rowOf = new Map(judged.map((change, index) => [change, rows[index]]));
  return due.map(([rule, suspects]) => {
    const column = tested.indexOf(rule);
    if (column < 0) return [rule, suspects];
    const failing = (change: Change): Change | undefined =>
      [change, leaves(rule, change) ? formers.get(change) : undefined].find((one) => one && rowOf.get(one)?.[column]);
    return [rule, suspects.flatMap((change) => failing(change) ?? [])];
  });
}

async function failuresOf(write: Write, rule: Rule): Promise<Failure[]> {
  const { check } = rule;
  const failed = (changes: readonly Change[]): Failure[] => changes.map((change) => ({ rule, change }));
  switch (check.kind) {
    case 'holds':
      return failed(write.changes);
    case 'given':
      return failed(write.changes.filter(({ values }) => String(values.get(check.field) ?? '').trim() === ''));
    case 'transition':
      return failed(
        write.changes.filter(
          (change) => !allowsTransition(check, before(change)(check.field), after(change)(check.field)),
        ),
      );
    case 'unique':
      return failed(await findDuplicates(write, rule, check));
    case 'function':
      return callValidator(write, rule, check);
  }
}
