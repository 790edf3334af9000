import { encodeArray } from './codecs.js';
import type { Executor } from './connection/database.js';
import { jsonRows, type Newest } from './json-rows.js';
import { type VisibleRecords, type VisibleRows, visibleRows } from './sql/visibility.js';

export interface NewNotification {
  readonly id: string;
  /** Each `user:<id>`, `role:<name>`, or `readers:<name>` for the holders of a role who can read the record. */
  readonly audience: readonly string[];
  readonly subject: string;
  readonly body?: string | null;
  readonly object?: string | null;
  readonly record_id?: string | null;
}

/** In days. Without a time, a notification is kept for good. */
export interface Retention {
  readonly keep_read_days?: number;
  readonly keep_days?: number;
}

const NOTIFICATIONS_PER_BATCH = 500;

/** In hours, so that it does not depend on the time zone of the connection. Null days give null. */
const daysAgo = (days: string): string => `now() - make_interval(hours => 24 * ${days}::integer)`;

export interface Reader {
  readonly id: string;
  readonly audience: readonly string[];
  /** What is addressed to these reaches the reader only if they can read its record. */
  readonly audienceIfReadable: readonly string[];
}

/** SQL for whether the column `audience` names the reader, in a row whose record `rows` tests. */
export function addressedTo(reader: Reader, audience: string, { inScope, bind }: VisibleRows): string {
  const named = (entries: readonly string[]): string => `${audience} ?| ${bind(encodeArray(entries))}::text[]`;
  return `(${named(reader.audience)} or ${named(reader.audienceIfReadable)} and ${inScope})`;
}

/** The objects of the notifications that reach the reader only if they can read the record. */
export async function objectsOfNotifications(db: Executor, reader: Reader): Promise<string[]> {
  const select = 'select distinct object from objectgate.notifications where audience ?| $1::text[]';
  return (await db.query(select, [encodeArray(reader.audienceIfReadable)])).map(([object]) => String(object));
}

export async function insertNotification(db: Executor, notification: NewNotification): Promise<void> {
  const { id, audience, subject, body = null, object = null, record_id = null } = notification;
  await db.query(
    `insert into objectgate.notifications (id, audience, subject, body, object, record_id)
     values ($1::text, $2::jsonb, $3::text, $4::text, $5::text, $6::text)`,
    [id, JSON.stringify(audience), subject, body, object, record_id],
    { prepare: true },
  );
}

export async function findNotifications(
  db: Executor,
  reader: Reader,
  scopes: VisibleRecords,
  { limit, before, unread, keep_read_days }: Newest & Retention & { readonly unread?: boolean },
): Promise<(NewNotification & { readonly read: boolean })[]> {
  const scoped = visibleRows(scopes, 'note');
  const { bind, params } = scoped;
  const conditions = [
    addressedTo(reader, 'audience', scoped),
    ...(before === undefined ? [] : [`id < ${bind(before)}::text`]),
    ...(unread === undefined ? [] : [`seen.user_id is ${unread ? 'null' : 'not null'}`]),
    // The row may have to stay for other readers.
    ...(keep_read_days ? [`(seen.read_at < ${daysAgo(bind(String(keep_read_days)))}) is not true`] : []),
  ];
  const rows = await db.query(
    `select to_jsonb(note) || jsonb_build_object('read', seen.user_id is not null) from objectgate.notifications note
     left join objectgate.notification_reads seen on seen.notification_id = note.id and seen.user_id = ${bind(reader.id)}::text
     where ${conditions.join(' and ')} order by id desc limit ${bind(String(limit))}::integer`,
    params,
  );
  return jsonRows(rows);
}

/** Gives how many were unread. Without `ids`, marks all of the reader's. */
export async function markRead(
  db: Executor,
  reader: Reader,
  scopes: VisibleRecords,
  ids?: readonly string[],
): Promise<number> {
  const scoped = visibleRows(scopes, 'note');
  const { bind, params } = scoped;
  const [[count] = []] = await db.query(
    `with marked as (
       insert into objectgate.notification_reads (notification_id, user_id)
       select id, ${bind(reader.id)}::text from objectgate.notifications note
       where ${addressedTo(reader, 'audience', scoped)} ${ids ? `and id = any(${bind(encodeArray(ids))}::text[])` : ''}
       order by id for key share of note on conflict do nothing returning 1)
     select count(*) from marked`,
    params,
  );
  return Number(count);
}

/**
 * Deletes the next expired notifications by id, and gives the last id if there may be more. One for a role never
 * counts as read by all, since nobody knows who holds the role.
 */
export async function deleteExpiredNotifications(
  db: Executor,
  { keep_read_days, keep_days }: Retention,
  afterId: string,
): Promise<string | undefined> {
  const [[count, lastId] = []] = await db.query(
    `with gone as (delete from objectgate.notifications where id in (
       select id from objectgate.notifications note
       where id > $3::text and (created_at < ${daysAgo('$2')} or created_at < ${daysAgo('$1')} and audience <@ (
         select coalesce(jsonb_agg('user:' || user_id), '[]') from objectgate.notification_reads
         where notification_id = note.id and read_at < ${daysAgo('$1')}))
       order by id limit ${NOTIFICATIONS_PER_BATCH} for update skip locked) returning id)
     select count(*), max(id) from gone`,
    [keep_read_days?.toString() ?? null, keep_days?.toString() ?? null, afterId],
  );
  return Number(count) === NOTIFICATIONS_PER_BATCH ? String(lastId) : undefined;
}
