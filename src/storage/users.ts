import { encodeArray } from './codecs.js';
import type { Executor } from './connection/database.js';

export async function countSignOuts(db: Executor, object: string, userIds: readonly string[]): Promise<void> {
  await db.query(
    `insert into objectgate.sign_outs (object, user_id) select $1::text, unnest($2::text[])
     on conflict (object, user_id) do update set count = sign_outs.count + 1`,
    [object, encodeArray(userIds)],
  );
}

/** Takes deleted users out of shares, notifications and open approvals, so that a new user does not inherit them. */
export async function forgetUsers(db: Executor, userIds: readonly string[]): Promise<void> {
  await db.query(
    `with shares as (delete from objectgate.shares where user_id = any($1::text[])),
     notes as (update objectgate.notifications set audience = audience - $2::text[] where audience ?| $2::text[])
     update objectgate.workflow_tasks set assignees = assignees - $2::text[]
     where status = 'waiting' and assignees ?| $2::text[]`,
    [encodeArray(userIds), encodeArray(userIds.map((id) => `user:${id}`))],
  );
}
