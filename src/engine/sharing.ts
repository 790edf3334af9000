import { badInput } from '../common/errors.js';
import { scalar } from '../fields/spec.js';
import type { ObjectModel } from '../model/object.js';
import type { Grants, RecordOperation } from '../model/permissions.js';
import { idIs, recordsQuery, selectValue } from '../query/builders.js';
import { withKnownKeys } from '../query/keys.js';
import { castOperand } from '../query/operands.js';
import { deleteShare, type ShareKey, saveShare } from '../storage/internal/shares.js';
import { logInTransaction } from './audit/changes.js';
import { readStored } from './read/stored.js';
import { executorOf, inTransaction, type Session } from './session.js';
import { lockById } from './write/targets.js';

/** What a share grants beside reading. */
export type ShareOptions = Partial<Omit<Grants, 'read'>>;

const OPERATIONS: readonly RecordOperation[] = ['read', 'update', 'delete'];

/** Shares a record with a user, replacing any earlier share with that user. */
export function shareRecord(
  outer: Session,
  object: ObjectModel,
  id: unknown,
  user: unknown,
  options: ShareOptions = {},
): Promise<void> {
  return inTransaction(outer, async (session) => {
    withKnownKeys(options, ['update', 'delete'], []);
    const grants = { read: true, update: options.update === true, delete: options.delete === true };
    const granted = OPERATIONS.filter((operation) => grants[operation]);
    const key = await lockForSharing(session, object, id, user, granted);
    await saveShare(executorOf(session), key, grants);
    const details = { user_id: key.user_id, ...grants };
    await logInTransaction(session, object, 'permission_grant', [{ record_id: key.record_id, details }]);
  });
}

/** Removes a share. Returns whether there was one. */
export function unshareRecord(outer: Session, object: ObjectModel, id: unknown, user: unknown): Promise<boolean> {
  return inTransaction(outer, async (session) => {
    const key = await lockForSharing(session, object, id, user, []);
    if (!(await deleteShare(executorOf(session), key))) return false;
    const details = { user_id: key.user_id };
    await logInTransaction(session, object, 'permission_revoke', [{ record_id: key.record_id, details }]);
    return true;
  });
}

/** To share a record, the caller must be allowed to update it and to do all that is granted, not counting shares. */
async function lockForSharing(
  session: Session,
  object: ObjectModel,
  id: unknown,
  user: unknown,
  granted: readonly RecordOperation[],
): Promise<ShareKey> {
  const { rights, runtime } = session;
  const about = { object, operation: 'share' };
  if (!rights.may(object, 'update')) throw rights.refusal(`share "${object.name}" records`, about);
  const rule = object.permissions?.manualSharing;
  if (!rule) throw badInput(`"${object.name}" has no sharing rule of type manual, so its records cannot be shared.`);
  const excess = granted.find((operation) => !rule[operation]);
  if (excess)
    throw rights.refusal(`share "${object.name}" records for ${excess}: no manual sharing rule grants it`, about);
  const userId = String(castOperand('user_id', scalar('id'), user, { limits: runtime.limits, path: [] }).value);
  if (userId === '') throw badInput('"user_id" is empty.');
  const [recordId = ''] = await lockById(session, object, 'update', [{ id }]);
  const needed = [...new Set(['update' as const, ...granted])];
  const tests = needed.map((operation) =>
    selectValue(operation, { kind: 'test', filter: rights.rows(object, operation, { shares: false }) }),
  );
  const [held] = await readStored(session, recordsQuery(object, idIs(object, recordId), tests));
  const lacking = needed.find((operation) => !held?.[operation]);
  if (!lacking) return { object: object.name, record_id: recordId, user_id: userId };
  const what = `share this "${object.name}" record, as you have no right of your own to ${lacking} it`;
  throw rights.refusal(what, { ...about, recordId });
}
