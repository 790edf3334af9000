import { createHash } from 'node:crypto';
import type { RateLimit } from '../../model/permissions.js';
import { type Executor, PREPARED } from './orm.js';

const EXPIRED_PER_SWEEP = 10;

/** Each attempt clears a few expired counts, so the table stays as small as the traffic of one window. */
const COUNT = `with swept as (
  delete from objectgate.rates where key in (
    select key from objectgate.rates where resets_at < now() and key <> $1::text
    limit ${EXPIRED_PER_SWEEP} for update skip locked))
insert into objectgate.rates as stored values ($1::text, 1, now() + make_interval(secs => $2::integer))
on conflict (key) do update set
  attempts = case when stored.resets_at <= now() then 1 else least(stored.attempts, $3::integer) + 1 end,
  resets_at = case when stored.resets_at <= now() then excluded.resets_at else stored.resets_at end
returning attempts, ceil(extract(epoch from resets_at - now()))`;

/** Hashed, since a key may be long, and a login may be a password typed into the wrong box. */
const keyOf = (parts: readonly unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('base64url');

/**
 * Counts an attempt. Returns the seconds to wait if it exceeds the limit, or else 0. Call it outside a transaction,
 * since a rollback would undo the count.
 */
export async function countAttempt(db: Executor, key: readonly unknown[], limit: RateLimit): Promise<number> {
  const params = [keyOf([...key, limit.seconds]), String(limit.seconds), String(limit.requests)];
  const [[attempts, wait] = []] = await db.query(COUNT, params, PREPARED);
  return Number(attempts) > limit.requests ? Math.max(1, Number(wait)) : 0;
}

/** Resets the count of `key`. */
export async function forgetAttempts(db: Executor, key: readonly unknown[], limit: RateLimit): Promise<void> {
  await db.query('delete from objectgate.rates where key = $1::text', [keyOf([...key, limit.seconds])]);
}
