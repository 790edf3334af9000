import { GatewayError } from '../../common/errors.js';
import { memoize, own } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import { readTree } from '../../model/read-tree.js';
import { conditionsIn } from '../../model/rules.js';
import { storedIdsAmong } from '../read/stored.js';
import { changesToCheck } from '../rules/applicability.js';
import { type ChangeIssue, checkRules } from '../rules/check.js';
import { deferRuleChecks } from '../rules/commit.js';
import { lockDependencies } from '../rules/locks.js';
import { planRounds } from '../rules/rounds.js';
import { lockUniqueKeys } from '../rules/unique.js';
import type { Session } from '../session.js';
import type { Change, WrittenRecord } from './change.js';
import { writeChildren } from './children.js';
import { refreshPrevious, runAfterWrite, runBeforeHooks } from './hooks.js';
import { idsIn } from './lookup-checks.js';
import { assertPermittedAsStored, findRefused, refusalOf } from './permissions.js';
import { store } from './store.js';
import { checkValues, locateIssues, raiseIssues } from './validate.js';

/** Takes new or changed records from their before hooks to their after hooks. The session is in a transaction. */
export async function writeBatch(
  session: Session,
  object: ObjectModel,
  operation: 'create' | 'update',
  changes: readonly Change[],
): Promise<WrittenRecord[]> {
  const settle = (findings: readonly ChangeIssue[]): void =>
    raiseIssues(session, locateIssues(session, findings, changes.length > 1 && operation === 'update'));

  await runBeforeHooks(session, object, operation, changes);
  const faults = await checkValues(session, object, operation, changes);
  await lockDependencies(session, object, operation, changes);
  if (operation === 'create') await refuseTakenIds(session, object, changes);
  // Before the rules, whose answers would tell a refused caller about other people's records.
  const refused = await findRefused(session, object, operation, changes);
  if (refused && faults.length === 0) throw await refusalOf(session, object, operation, refused);
  if (faults.length > 0)
    settle([...faults, ...(refused ? [] : await checkRules(session, object, operation, changes, faults))]);

  const rounds = await planRounds(session, object, operation, changes);
  // All keys at once, since taking them round by round could deadlock with another batch.
  for (const rule of rounds.length > 1 ? object.rules.filter(({ atCommit }) => !atCommit) : []) {
    await lockUniqueKeys(session, object, rule, changesToCheck(session, rule, operation, changes));
  }
  const written = new Map<Change, WrittenRecord | undefined>();
  for (const [index, round] of rounds.entries()) {
    if (index > 0) {
      if (operation === 'update') await refreshPrevious(session, object, round);
      await lockDependencies(session, object, operation, round);
    }
    const findings = await checkRules(session, object, operation, round);
    const rest = findings.some(({ issue }) => !issue.severity) ? rounds.slice(index + 1).flat() : [];
    settle([...findings, ...(await checkRules(session, object, operation, rest))]);
    await store(session, object, operation, round);
    await assertPermittedAsStored(session, object, operation, round, written.keys());
    await deferRuleChecks(session, object, operation, round);
    await writeChildren(session, round);
    const results = await runAfterWrite(session, object, operation, round);
    for (const [at, change] of round.entries()) written.set(change, results[at]);
  }
  return changes.flatMap((change) => written.get(change) ?? []);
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
async function refuseTakenIds(session: Session, object: ObjectModel, changes: readonly Change[]): Promise<void> {
  if (session.audience.isSystem || !readsOwnChildren(object)) return;
  const { name } = object.id;
  const ids = changes.flatMap(({ given, values }) =>
    own(given, name) === undefined ? [] : idsIn(values.get(object.id)),
  );
  if ((await storedIdsAmong(session, object, ids)).size === 0) return;
  throw new GatewayError('CONFLICT', `Another "${object.name}" record already has this "${name}".`, { fields: [name] });
}
