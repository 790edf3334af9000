// This folder is the write path. Creates and updates go through the steps listed here; deletes are in `delete.ts`.

import { GatewayError } from '../../common/errors.js';
import { memoize, own } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import { readTree } from '../../model/read-tree.js';
import { conditionsIn } from '../../model/rules.js';
import { storedIdsAmong } from '../read/stored.js';
import { changesToCheck } from '../rules/applicability.js';
import { type ChangeIssue, checkRules } from '../rules/check.js';
import { deferRuleChecks } from '../rules/commit.js';
import { involvesRules } from '../rules/dependencies.js';
import { lockDependencies } from '../rules/locks.js';
import { planRounds } from '../rules/rounds.js';
import { lockUniqueKeys } from '../rules/unique.js';
import type { Write, WrittenRecord } from './change.js';
import { writeChildren } from './children.js';
import { afterWrite, beforeHooks, refreshPrevious } from './hooks.js';
import { idsIn, lookupChecks } from './lookup-checks.js';
import { assertPermittedAsStored, findRefused, refusalOf, restrictsWrites } from './permissions.js';
import type { Batch, WriteStep } from './step.js';
import { stamp, storeSteps } from './store.js';
import { fieldChecks, locateIssues, raiseIssues } from './validate.js';

const withoutRules: WriteStep['skip'] = { object: ({ runtime }, object) => !involvesRules(runtime.catalog, object) };
const withoutWriteRules: WriteStep['skip'] = {
  object: (session, object) => !restrictsWrites(session, object, 'create'),
};

/** Steps that run once, for the whole batch. */
const BATCH_STEPS: readonly WriteStep[] = [
  beforeHooks,
  fieldChecks,
  lookupChecks,
  // `createOne` stamps its record itself.
  { run: stamp, skip: {} },
  { run: lockDependencies, skip: withoutRules },
  { run: refuseTakenIds, skip: { object: (_, object) => !readsOwnChildren(object) } },
  { run: assertPermittedAndValid, skip: withoutWriteRules },
];

/** Steps that run for each round. A batch has several rounds only if a rule must see its earlier records. */
const ROUND_STEPS: readonly WriteStep[] = [
  { run: assertRulesHold, skip: withoutRules },
  ...storeSteps,
  { run: assertPermittedAsStored, skip: withoutWriteRules },
  { run: deferRuleChecks, skip: withoutRules },
  { run: writeChildren, skip: { change: (_, __, { children }) => children.size === 0 } },
  afterWrite,
];

/** The write path of creates and updates, in order. Whatever a write must do is a step in one of the two lists. */
export const WRITE_STEPS: readonly WriteStep[] = [...BATCH_STEPS, ...ROUND_STEPS];

/** Checks and stores new or changed records by running every step. The session must be in a transaction. */
export async function writeBatch(write: Pick<Batch, keyof Write>): Promise<WrittenRecord[]> {
  const { object, operation, changes } = write;
  const batch: Batch = { ...write, isBulk: changes.length > 1, later: () => [], errors: [], written: new Map() };
  for (const step of BATCH_STEPS) await step.run(batch);
  reportErrors(batch);
  const rounds = await planRounds(batch);
  // Lock all unique keys at once, since locking them round by round could deadlock with another batch.
  for (const rule of rounds.length > 1 ? object.rules.filter(({ atCommit }) => !atCommit) : []) {
    await lockUniqueKeys({ ...batch, changes: changesToCheck(batch, rule) }, rule);
  }
  for (const [index, round] of rounds.entries()) {
    const part = { ...batch, changes: round, later: () => rounds.slice(index + 1).flat() };
    if (index > 0) {
      if (operation === 'update') await refreshPrevious(part);
      await lockDependencies(part);
    }
    for (const step of ROUND_STEPS) {
      await step.run(part);
      reportErrors(part);
    }
  }
  return changes.flatMap((change) => batch.written.get(change) ?? []);
}

function report({ session, operation, isBulk }: Batch, issues: readonly ChangeIssue[]): void {
  raiseIssues(session, locateIssues(session, issues, isBulk && operation === 'update'));
}

function reportErrors(batch: Batch): void {
  if (batch.errors.length > 0) report(batch, batch.errors.splice(0));
}

/** Permissions come before rules, whose messages could reveal other people's records to a refused caller. */
async function assertPermittedAndValid(batch: Batch): Promise<void> {
  const { errors } = batch;
  const refused = await findRefused(batch);
  if (refused && errors.length === 0) throw await refusalOf(batch, refused);
  if (errors.length === 0) return;
  report(batch, [...errors, ...(refused ? [] : await checkRules(batch, errors))]);
}

/** Once a round has failed, the later ones are checked too, so that the caller gets every error. */
async function assertRulesHold(batch: Batch): Promise<void> {
  const issues = await checkRules(batch);
  const rest = issues.some(({ issue }) => !issue.severity) ? batch.later() : [];
  report(batch, [...issues, ...(await checkRules({ ...batch, changes: rest }))]);
}

/** Whether a rule or a message reads the children of the record that it is about. */
const readsOwnChildren = memoize((object: ObjectModel): boolean => {
  const parts = [...object.rules, ...(object.permissions?.writeRules ?? [])].flatMap((rule) => [
    ...('check' in rule ? conditionsIn(rule) : [rule.condition]),
    ...[...rule.messages.values()].flat().flatMap((part) => (typeof part === 'string' ? [] : part.value)),
  ]);
  return [...readTree(object, parts).branches.keys()].some(({ inverse }) => inverse);
});

/** A new record with a hidden record's id would be checked against its children, and errors could leak them. */
async function refuseTakenIds({ session, object, operation, changes }: Batch): Promise<void> {
  if (operation !== 'create' || session.audience.isSystem || !readsOwnChildren(object)) return;
  const { name } = object.id;
  const ids = changes.flatMap(({ given, values }) =>
    own(given, name) === undefined ? [] : idsIn(values.get(object.id)),
  );
  if ((await storedIdsAmong(session, object, ids)).size === 0) return;
  throw new GatewayError('CONFLICT', `Another "${object.name}" record already has this "${name}".`, { fields: [name] });
}
