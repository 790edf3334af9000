import type { Grants } from '../model/permissions.js';
import type { Executor } from './connection/database.js';

export interface ShareKey {
  readonly object: string;
  readonly recordId: string;
  readonly userId: string;
}

const paramsOf = ({ object, recordId, userId }: ShareKey): string[] => [object, recordId, userId];

export async function saveShare(db: Executor, key: ShareKey, grants: Grants): Promise<void> {
  await db.query(
    `insert into objectgate.shares (object, record_id, user_id, can_read, can_update, can_delete)
     values ($1::text, $2::text, $3::text, $4::boolean, $5::boolean, $6::boolean)
     on conflict (object, user_id, record_id) do update
     set can_read = excluded.can_read, can_update = excluded.can_update, can_delete = excluded.can_delete`,
    [...paramsOf(key), ...[grants.read, grants.update, grants.delete].map(String)],
  );
}

/** Says whether there was one. */
export async function deleteShare(db: Executor, key: ShareKey): Promise<boolean> {
  const rows = await db.query(
    'delete from objectgate.shares where object = $1::text and record_id = $2::text and user_id = $3::text returning 1',
    paramsOf(key),
  );
  return rows.length > 0;
}
