import { stringifyJson } from '../../common/json.js';
import { and, desc, gte, lt, sql } from '../drizzle.js';
import { isVisible, type VisibleRecords } from '../sql/visibility.js';
import { deleteBatch, type Executor, execute, ifGiven, type Newest, orm, PREPARED } from './orm.js';
import { auditLog } from './tables.js';

export type NewAuditEntry = Omit<typeof auditLog.$inferInsert, 'at'>;
export type AuditEntry = typeof auditLog.$inferSelect;

const SEARCHED = ['object', 'record_id', 'user_id', 'event'] as const;
export type AuditSearch = Newest & { readonly [Key in (typeof SEARCHED)[number] | 'since']?: string };

export async function insertAuditEntries(db: Executor, entries: readonly NewAuditEntry[]): Promise<void> {
  await db.query(
    `insert into objectgate.audit_log (user_id, roles, object, record_id, event, changes, details)
     select * from jsonb_to_recordset($1::jsonb)
       entry(user_id text, roles jsonb, object text, record_id text, event text, changes jsonb, details jsonb)`,
    [stringifyJson(entries)],
    PREPARED,
  );
}

/** Finds entries, newest first. For a filtered object: those of visible records, and the caller's own without one. */
export async function findAuditEntries(
  db: Executor,
  search: AuditSearch,
  visible: VisibleRecords,
): Promise<AuditEntry[]> {
  // An id may have belonged to another record before.
  const known = sql`case ${isVisible(visible, auditLog)}
    when true then not exists (select from ${auditLog} later
      where (later.object, later.record_id) = (audit_log.object, audit_log.record_id)
        and (later.event = 'delete' and later.id >= audit_log.id or later.event = 'create' and later.id > audit_log.id))
    when false then record_id is null and user_id = ${visible.caller.id}
    else true end`;
  const equal = SEARCHED.map((key) => ifGiven(auditLog[key], search[key]));
  const where = and(known, ...equal, ifGiven(auditLog.at, search.since, gte), ifGiven(auditLog.id, search.before, lt));
  return orm(db).select().from(auditLog).where(where).orderBy(desc(auditLog.id)).limit(search.limit);
}

/** Counts a user's recent `event`s. Returns 0 if an alert about it was raised in that time. */
export async function countSinceAlert(
  db: Executor,
  about: { object: string; event: string; userId: string | null; minutes: number; threshold: number },
): Promise<number> {
  const { object, event, userId, minutes, threshold } = about;
  const sameAlert = JSON.stringify({ event, threshold, window_minutes: minutes });
  const count = sql`select case when bool_or(event = 'alert') then 0 else count(*) end from ${auditLog}
    where object = ${object} and (event = ${event} or event = 'alert' and details @> ${sameAlert})
      and user_id ${userId === null ? sql`is null` : sql`= ${userId}`} and at > now() - make_interval(mins => ${minutes})`;
  return Number((await execute(db, count))[0]?.[0]);
}

const EXPIRED_PER_STATEMENT = 10_000;

export async function deleteExpiredAuditEntries(db: Executor, object: string, days: number): Promise<void> {
  const expired = sql`object = ${object} and at < now() - make_interval(days => ${days})`;
  while (await deleteBatch(db, auditLog, EXPIRED_PER_STATEMENT, expired));
}
