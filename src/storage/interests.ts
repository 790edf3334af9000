import type { Caller } from '../model/caller.js';
import { encodeArray } from './codecs.js';
import type { Executor } from './connection/database.js';

export interface Registration {
  readonly key: string;
  readonly topic: string;
  /** For deletions: stands for all who may read the same records. */
  readonly caller?: Caller;
}

/** Unless its gateway stores it again, an interest lapses after this. */
const LIFETIME = "interval '1 minute'";

export async function storeRegistrations(
  db: Executor,
  gateway: string,
  interests: readonly Registration[],
): Promise<void> {
  const rows = interests.map(({ key, topic, caller }) => ({ key, topic, caller: caller && JSON.stringify(caller) }));
  await db.query(
    `insert into objectgate.interests (gateway, key, topic, caller, until)
     select $1::uuid, key, topic, caller, now() + ${LIFETIME}
     from json_to_recordset($2::json) as given (key text, topic text, caller text)
     on conflict (gateway, key) do update set until = excluded.until`,
    [gateway, JSON.stringify(rows)],
  );
}

/** Drops the gateway's other interests, and those of any gateway that have lapsed. */
export async function keepRegistrations(db: Executor, gateway: string, keys: readonly string[]): Promise<void> {
  await db.query(
    'delete from objectgate.interests where until < now() or gateway = $1::uuid and key <> all($2::text[])',
    [gateway, encodeArray(keys)],
  );
}

export async function registeredTopics(db: Executor): Promise<string[]> {
  const rows = await db.query('select distinct topic from objectgate.interests where until > now()');
  return rows.map(([topic]) => String(topic));
}

/** By the key of their interest. */
export async function registeredCallers(db: Executor, topic: string): Promise<Map<string, Caller>> {
  const rows = await db.query(
    'select key, caller from objectgate.interests where topic = $1 and caller is not null and until > now()',
    [topic],
    { prepare: true },
  );
  return new Map(rows.map(([key, caller]) => [String(key), JSON.parse(String(caller))]));
}
