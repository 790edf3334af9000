import type { Grants } from '../../model/permissions.js';
import { and, eq } from '../drizzle.js';
import { type Executor, orm } from './orm.js';
import { shares } from './tables.js';

export type ShareKey = Pick<typeof shares.$inferSelect, 'object' | 'record_id' | 'user_id'>;

/** Creates or replaces a share. */
export async function saveShare(db: Executor, key: ShareKey, grants: Grants): Promise<void> {
  const set = { can_read: grants.read, can_update: grants.update, can_delete: grants.delete };
  await orm(db)
    .insert(shares)
    .values({ ...key, ...set })
    .onConflictDoUpdate({ target: [shares.object, shares.user_id, shares.record_id], set });
}

/** Deletes a share. Returns whether it existed. */
export async function deleteShare(db: Executor, { object, record_id, user_id }: ShareKey): Promise<boolean> {
  const named = and(eq(shares.object, object), eq(shares.record_id, record_id), eq(shares.user_id, user_id));
  return (await orm(db).delete(shares).where(named).returning()).length > 0;
}
