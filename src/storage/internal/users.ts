import { sql } from '../drizzle.js';
import { type Executor, execute, isAny, textArray } from './orm.js';
import { notifications, shares, signOuts, tasks } from './tables.js';

/** Increments the users' sign-out counts, which revokes their tokens. */
export async function incrementSignOuts(db: Executor, object: string, userIds: readonly string[]): Promise<void> {
  const count = sql`insert into ${signOuts} (object, user_id) select ${object}::text, unnest(${textArray(userIds)})
    on conflict (object, user_id) do update set count = sign_outs.count + 1`;
  await execute(db, count);
}

/** Takes deleted users out of shares, notifications and open approvals, so that a new user does not inherit them. */
export async function forgetUsers(db: Executor, userIds: readonly string[]): Promise<void> {
  const users = textArray(userIds.map((id) => `user:${id}`));
  const forget = sql`with unshared as (delete from ${shares} where ${isAny(shares.user_id, userIds)}),
    notes as (update ${notifications} set audience = audience - ${users} where audience ?| ${users})
    update ${tasks} set assignees = assignees - ${users} where status = 'waiting' and assignees ?| ${users}`;
  await execute(db, forget);
}
