import { parseJson, stringifyJson } from '../common/json.js';
import type { Data } from '../common/values.js';
import { codecs } from './codecs.js';
import type { Executor } from './connection/database.js';
import { type VisibleRecords, visibleRows } from './sql/visibility.js';

export interface NewAuditEntry {
  readonly object: string;
  readonly event: string;
  readonly record_id?: string;
  readonly user_id: string | null;
  readonly roles: readonly string[];
  /** By field: `{ from, to }`. */
  readonly changes?: Data;
  readonly details?: Data;
}

export interface AuditEntry extends NewAuditEntry {
  readonly id: string;
  readonly at: string;
}

export interface AuditSearch {
  readonly object?: string;
  readonly record_id?: string;
  readonly user_id?: string;
  readonly event?: string;
  readonly since?: string;
  /** The id of an entry. */
  readonly before?: string;
  readonly limit: number;
}

export async function insertAuditEntries(db: Executor, entries: readonly NewAuditEntry[]): Promise<void> {
  await db.query(
    `insert into objectgate.audit_log (user_id, roles, object, record_id, event, changes, details)
     select * from jsonb_to_recordset($1::jsonb)
       entry(user_id text, roles jsonb, object text, record_id text, event text, changes jsonb, details jsonb)`,
    [stringifyJson(entries)],
    { prepare: true },
  );
}

const CONDITIONS = {
  object: 'object = $::text',
  record_id: 'record_id = $::text',
  user_id: 'user_id = $::text',
  event: 'event = $::text',
  since: 'at >= $::timestamptz',
  before: 'id < $::bigint',
} as const;

/** Newest first. Of an object that has a scope, only entries about the records in it, and the caller's own about none. */
export async function findAuditEntries(
  db: Executor,
  search: AuditSearch,
  scopes: VisibleRecords,
): Promise<AuditEntry[]> {
  const { inScope, params, bind } = visibleRows(scopes, 'entry');
  // An id may have belonged to another record before.
  const known = `case ${inScope}
    when true then not exists (select from objectgate.audit_log later
      where (later.object, later.record_id) = (entry.object, entry.record_id)
        and (later.event = 'delete' and later.id >= entry.id or later.event = 'create' and later.id > entry.id))
    when false then record_id is null and user_id = ${bind(scopes.caller.id)}::text
    else true end`;
  const conditions = Object.entries(CONDITIONS).flatMap(([key, condition]) => {
    const value = search[key as keyof typeof CONDITIONS];
    return value === undefined ? [] : condition.replace('$', () => bind(value));
  });
  const rows = await db.query(
    `select id, at, to_jsonb(entry) from objectgate.audit_log entry
     where ${[known, ...conditions].join(' and ')} order by id desc limit ${bind(String(search.limit))}::integer`,
    params,
  );
  return rows.map(([id, at, entry]) => ({
    ...(parseJson(String(entry)) as AuditEntry),
    id: String(id),
    at: String(codecs.datetime.decode(String(at))),
  }));
}

/** How often a user caused `event` in the last minutes, or 0 when an alert about it was raised in that time. */
export async function countSinceAlert(
  db: Executor,
  about: { object: string; event: string; userId: string | null; minutes: number; threshold: number },
): Promise<number> {
  const sameAlert = { event: about.event, threshold: about.threshold, window_minutes: about.minutes };
  const [[count] = []] = await db.query(
    `select case when bool_or(event = 'alert') then 0 else count(*) end from objectgate.audit_log
     where object = $1::text and (event = $2::text or event = 'alert' and details @> $5::jsonb)
       and (user_id = $3::text or user_id is null and $3::text is null)
       and at > now() - make_interval(mins => $4::integer)`,
    [about.object, about.event, about.userId, String(about.minutes), JSON.stringify(sameAlert)],
  );
  return Number(count);
}

const EXPIRED_PER_STATEMENT = 10_000;

export async function deleteExpiredAuditEntries(db: Executor, object: string, days: number): Promise<void> {
  let deleted: number;
  do {
    const [[count] = []] = await db.query(
      `with gone as (delete from objectgate.audit_log where id in (
         select id from objectgate.audit_log where object = $1::text and at < now() - make_interval(days => $2::integer)
         limit ${EXPIRED_PER_STATEMENT} for update skip locked) returning 1)
       select count(*) from gone`,
      [object, String(days)],
    );
    deleted = Number(count);
  } while (deleted === EXPIRED_PER_STATEMENT);
}
