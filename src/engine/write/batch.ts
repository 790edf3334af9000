import { GatewayError } from '../../common/errors.js';
import { memoize, own } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import { readTree } from '../../model/read-tree.js';
import { conditionsIn } from '../../model/rules.js';
import { storedIdsAmong } from '../read/stored.js';
import { changesToCheck } from '../rules/applicability.js';
import { type ChangeIssue, checkRules } from '../rules/check.js';
import { deferRuleChecks } from '../rules/commit.js';
import { dependenciesOf } from '../rules/dependencies.js';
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

const withoutRules: WriteStep['skip'] = {
  object({ runtime }, object) {
    const { locks, dependents } = dependenciesOf(runtime.catalog, object);
    return object.rules.length + locks.length + dependents.length === 0;
  },
};
const unrestricted: WriteStep['skip'] = { object: (session, object) => !restrictsWrites(session, object, 'create') };

/** These run once, for the whole batch. */
const BATCH_STEPS: readonly WriteStep[] = [
  beforeHooks,
  fieldChecks,
  lookupChecks,
  // `createOne` stamps its record itself.
  { run: stamp, skip: {} },
  { run: lockDependencies, skip: withoutRules },
  { run: refuseTakenIds, skip: { object: (_, object) => !readsOwnChildren(object) } },
  { run: assertPermittedAndValid, skip: unrestricted },
];

/** These run for each round. A batch has several rounds only if a rule must see its earlier records. */
const ROUND_STEPS: readonly WriteStep[] = [
  { run: assertRulesHold, skip: withoutRules },
  ...storeSteps,
  { run: assertPermittedAsStored, skip: unrestricted },
  { run: deferRuleChecks, skip: withoutRules },
  { run: writeChildren, skip: { change: (_, __, { children }) => children.size === 0 } },
  afterWrite,
];

/** The write path of creates and updates, in order. Whatever a write must do is a step in one of the two lists. */
export const WRITE_STEPS: readonly WriteStep[] = [...BATCH_STEPS, ...ROUND_STEPS];

/** Takes new or changed records through every step. The session is in a transaction. */
export async function writeBatch(write: Pick<Batch, keyof Write>): Promise<WrittenRecord[]> {
  const { object, operation, changes } = write;
  const batch: Batch = { ...write, isBulk: changes.length > 1, later: () => [], errors: [], written: new Map() };
  for (const step of BATCH_STEPS) await step.run(batch);
  const rounds = await planRounds(batch);
  // All keys at once, since taking them round by round could deadlock with another batch.
  for (const rule of rounds.length > 1 ? object.rules.filter(({ atCommit }) => !atCommit) : []) {
    await lockUniqueKeys({ ...batch, changes: changesToCheck(batch, rule) }, rule);
  }
  for (const [index, round] of rounds.entries()) {
    const part = { ...batch, changes: round, later: () => rounds.slice(index + 1).flat() };
    if (index > 0) {
      if (operation === 'update') await refreshPrevious(part);
      await lockDependencies(part);
    }
    for (const step of ROUND_STEPS) await step.run(part);
  }
  return changes.flatMap((change) => batch.written.get(change) ?? []);
}

function report({ session, operation, isBulk }: Batch, issues: readonly ChangeIssue[]): void {
  raiseIssues(session, locateIssues(session, issues, isBulk && operation === 'update'));
}

/** Permissions come before rules, whose messages could tell a refused caller about other people's records. */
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

/** A new record with the id of a hidden one would be judged on that one's children, and its errors tell of them. */
async function refuseTakenIds({ session, object, operation, changes }: Batch): Promise<void> {
  if (operation !== 'create' || session.audience.isSystem || !readsOwnChildren(object)) return;
  const { name } = object.id;
  const ids = changes.flatMap(({ given, values }) =>
    own(given, name) === undefined ? [] : idsIn(values.get(object.id)),
  );
  if ((await storedIdsAmong(session, object, ids)).size === 0) return;
  throw new GatewayError('CONFLICT', `Another "${object.name}" record already has this "${name}".`, { fields: [name] });
}
