import type { ObjectModel } from '../../model/object.js';
import type { Rule, Uniqueness } from '../../model/rules.js';
import { duplicateDrafts, lockAllKeys, lockKeys } from '../../storage/sql/rules.js';
import { runStatement, type Session } from '../session.js';
import type { Change } from '../write/change.js';
import { after, cached } from './drafts.js';

/** PostgreSQL has room for a few thousand locks in all, so beyond this a transaction locks the whole rule. */
const KEY_LOCKS_PER_TRANSACTION = 200;

const keysLocked = new WeakMap<object, number>();

/** The changes that would give their record the key of another. */
export async function findDuplicates(
  session: Session,
  object: ObjectModel,
  rule: Rule,
  unique: Uniqueness,
  changes: readonly Change[],
): Promise<Change[]> {
  const { features, embedded } = session.runtime.database;
  const key = object.rules.indexOf(rule);
  const drafts = changes.map(after);
  // The embedded database runs one transaction at a time.
  if (rule.severity === 'error' && !embedded) {
    const transaction = session.transaction?.outcome ?? session;
    const locked = (keysLocked.get(transaction) ?? 0) + changes.length;
    keysLocked.set(transaction, locked);
    const lock =
      locked > KEY_LOCKS_PER_TRANSACTION
        ? lockAllKeys(features, object, unique)
        : cached(object, `lock ${key}`, () => lockKeys(features, object, unique))(drafts);
    // A statement of its own, so that the next one sees what the previous holder stored.
    await runStatement(session, lock);
  }
  const statement = cached(object, `unique ${key}`, () => duplicateDrafts(features, object, unique));
  // Planned each time, since one record calls for an index and ten thousand for a hash.
  const rows = await runStatement(session, { ...statement(drafts), prepare: changes.length === 1 });
  const positions = new Set(rows.map(([position]) => Number(position) - 1));
  return changes.filter((_, index) => positions.has(index));
}
