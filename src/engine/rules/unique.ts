import { memoize } from '../../common/values.js';
import type { Rule, Uniqueness } from '../../model/rules.js';
import { duplicateDrafts, lockAllKeys, lockKeys } from '../../storage/sql/rules.js';
import { runStatement } from '../session.js';
import type { Change, Write } from '../write/change.js';
import { after, cachedDraftStatement } from './drafts.js';

/** PostgreSQL has room for a few thousand locks in all, so beyond this a transaction locks the whole rule. */
const KEY_LOCKS_PER_TRANSACTION = 200;

const keysLocked = new WeakMap<object, number>();
const lockedChanges = memoize((_: Rule) => new WeakSet<Change>());

/** Locks the unique keys of the changes, so that others who write those keys wait until the transaction ends. */
export async function lockUniqueKeys({ session, object, changes: all }: Write, rule: Rule): Promise<void> {
  const { features, embedded } = session.runtime.database;
  const { check: unique, severity } = rule;
  const changes = all.filter((change) => !lockedChanges(rule).has(change));
  // The embedded database runs one transaction at a time.
  if (unique.kind !== 'unique' || severity !== 'error' || embedded || changes.length === 0) return;
  for (const change of changes) lockedChanges(rule).add(change);
  const transaction = session.transaction?.state ?? session;
  const locked = (keysLocked.get(transaction) ?? 0) + changes.length;
  keysLocked.set(transaction, locked);
  const key = object.rules.indexOf(rule);
  const byKey = cachedDraftStatement(object, `lock ${key}`, () => lockKeys(features, object, unique));
  const locksAll = locked > KEY_LOCKS_PER_TRANSACTION;
  await runStatement(session, locksAll ? lockAllKeys(features, object, unique) : byKey(changes.map(after)));
}

/** The changes that would give their record the key of another. */
export async function findDuplicates(write: Write, rule: Rule, unique: Uniqueness): Promise<Change[]> {
  const { session, object, changes } = write;
  const { features } = session.runtime.database;
  const key = object.rules.indexOf(rule);
  const drafts = changes.map(after);
  // The lock is a separate statement, so that the next one sees what the previous holder stored.
  await lockUniqueKeys(write, rule);
  const statement = cachedDraftStatement(object, `unique ${key}`, () => duplicateDrafts(features, object, unique));
  // Planned each time, since one record calls for an index and ten thousand for a hash.
  const rows = await runStatement(session, { ...statement(drafts), prepare: changes.length === 1 });
  const positions = new Set(rows.map(([position]) => Number(position) - 1));
  return changes.filter((_, index) => positions.has(index));
}
