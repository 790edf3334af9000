import type { Caller } from '../../model/caller.js';
import { sql } from '../drizzle.js';
import { type Executor, orm, PREPARED, textArray } from './orm.js';
import { registrations } from './tables.js';

export interface Registration {
  readonly key: string;
  readonly topic: string;
  /** For deletions: represents all callers who may read the same records. */
  readonly caller?: Caller;
}

/** Stores or renews registrations, which expire after a minute. */
export async function storeRegistrations(db: Executor, gateway: string, given: readonly Registration[]): Promise<void> {
  const rows = given.map(({ key, topic, caller }) => ({ key, topic, caller: caller && JSON.stringify(caller) }));
  const select = sql`select ${gateway}::uuid, key, topic, caller, now() + interval '1 minute'
    from json_to_recordset(${JSON.stringify(rows)}) as given (key text, topic text, caller text)`;
  const renew = { target: [registrations.gateway, registrations.key], set: { until: sql`excluded.until` } };
  await orm(db).insert(registrations).select(select).onConflictDoUpdate(renew);
}

/** Deletes the gateway's registrations that are not in `keys`, and all expired ones. */
export async function keepRegistrations(db: Executor, gateway: string, keys: readonly string[]): Promise<void> {
  const stale = sql`until < now() or gateway = ${gateway} and key <> all(${textArray(keys)})`;
  await orm(db).delete(registrations).where(stale);
}

export async function registeredTopics(db: Executor): Promise<string[]> {
  const rows = await orm(db)
    .selectDistinct({ topic: registrations.topic })
    .from(registrations)
    .where(sql`until > now()`);
  return rows.map(({ topic }) => topic);
}

/** Returns a topic's callers by registration key. */
export async function registeredCallers(db: Executor, topic: string): Promise<Map<string, Caller>> {
  const rows = await db.query(
    'select key, caller from objectgate.interests where topic = $1 and caller is not null and until > now()',
    [topic],
    PREPARED,
  );
  return new Map(rows.map(([key, caller]) => [String(key), JSON.parse(String(caller))]));
}
