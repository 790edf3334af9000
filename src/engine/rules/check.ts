// This folder enforces validation rules: it checks them against a write, and locks the records that they read.

import type { Issue } from '../../common/errors.js';
import { groupBy } from '../../common/values.js';
import { allOf, type Expression, isAlways, not, type Predicate } from '../../model/expression.js';
import { allowsTransition, type Rule } from '../../model/rules.js';
import { type Change, previousState, type Write } from '../write/change.js';
import { changesToCheck } from './applicability.js';
import { after, before, evaluateChanges, isChanged } from './drafts.js';
import { type Failure, messagesOf } from './messages.js';
import { findDuplicates } from './unique.js';
import { callValidator } from './validators.js';

export interface ChangeIssue {
  readonly change: Change;
  readonly issue: Issue;
}

/** A rule, and the changes that may break it. */
type RuleCandidates = readonly [rule: Rule, changes: readonly Change[]];

/**
 * Checks a write against the object's rules, in their order. `errors` are those of the field and lookup checks. An
 * issue that does not block the write has a `severity`.
 */
export async function checkRules(write: Write, errors: readonly ChangeIssue[] = []): Promise<ChangeIssue[]> {
  const { object, changes } = write;
  if (object.rules.length === 0 || changes.length === 0) return [];
  const errorsOf = groupBy(errors, ({ change }) => change);
  const invalid = new Map(
    [...errorsOf].map(([change, found]) => [change, new Set(found.map(({ issue }) => issue.field))]),
  );
  const candidates = object.rules
    .filter(({ atCommit }) => !atCommit)
    .map((rule): RuleCandidates => [rule, changesToCheck(write, rule, invalid)])
    .filter(([, some]) => some.length > 0);
  return checkCandidates(write, await prefilter(write, candidates));
}

/** Returns the issues of the records that have passed `prefilterOf`. */
export async function checkCandidates(write: Write, candidates: readonly RuleCandidates[]): Promise<ChangeIssue[]> {
  const byRule: Failure[][] = [];
  for (const [rule, changes] of candidates) {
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

/** Matches the records to which a rule applies. If the rule is a condition, it matches only those that fail it. */
export const prefilterOf = ({ when, check }: Rule): Predicate =>
  check.kind === 'holds' ? allOf([when, not(check.filter)]) : when;

/** Tests every condition of every rule in one statement. */
async function prefilter(write: Write, candidates: readonly RuleCandidates[]): Promise<readonly RuleCandidates[]> {
  const { object, changes } = write;
  const tested = candidates.map(([rule]) => rule).filter((rule) => !isAlways(prefilterOf(rule)));
  if (tested.length === 0) return candidates;
  const tests = tested.map((rule): Expression => ({ kind: 'test', filter: prefilterOf(rule) }));
  const key = `prefilter ${tested.map((rule) => object.rules.indexOf(rule))}`;
  // A dependency rule is also checked against the parent that a record leaves.
  const leaves = ({ parentLookup }: Rule, change: Change): boolean =>
    parentLookup !== undefined &&
    parentLookup !== change.releases &&
    change.previous !== undefined &&
    isChanged(change, parentLookup);
  const moved = changes.filter((change) => tested.some((rule) => leaves(rule, change)));
  const formers = new Map(moved.map((change) => [change, previousState(change)]));
  const checked = [...changes, ...formers.values()];
  const rows = await evaluateChanges({ ...write, changes: checked }, key, tests);
  const rowOf = new Map(checked.map((change, index) => [change, rows[index]]));
  return candidates.map(([rule, some]) => {
    const column = tested.indexOf(rule);
    if (column < 0) return [rule, some];
    const failing = (change: Change): Change | undefined =>
      [change, leaves(rule, change) ? formers.get(change) : undefined].find((one) => one && rowOf.get(one)?.[column]);
    return [rule, some.flatMap((change) => failing(change) ?? [])];
  });
}

async function failuresOf(write: Write, rule: Rule): Promise<Failure[]> {
  const { check } = rule;
  const { changes } = write;
  const failed = (some: readonly Change[]): Failure[] => some.map((change) => ({ rule, change }));
  switch (check.kind) {
    case 'holds':
      return failed(changes);
    case 'given':
      return failed(changes.filter(({ values }) => String(values.get(check.field) ?? '').trim() === ''));
    case 'transition':
      return failed(
        changes.filter((change) => !allowsTransition(check, before(change)(check.field), after(change)(check.field))),
      );
    case 'unique':
      return failed(await findDuplicates(write, rule, check));
    case 'function':
      return callValidator(write, rule, check);
  }
}
