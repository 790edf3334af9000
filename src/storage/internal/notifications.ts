import { decodeBoolean } from '../codecs.js';
import { and, desc, eq, getTableColumns, lt, type PgColumn, type SQL, sql } from '../drizzle.js';
import { isVisible, type VisibleRecords } from '../sql/visibility.js';
import {
  daysAgo,
  deleteBatch,
  type Executor,
  execute,
  ifGiven,
  isAny,
  type Newest,
  orm,
  prepared,
  textArray,
} from './orm.js';
import { notifications as notes, reads } from './tables.js';

export type NewNotification = typeof notes.$inferInsert;

/** In days. Without a time, a notification is kept for good. */
export interface Retention {
  readonly keep_read_days?: number;
  readonly keep_days?: number;
}

const NOTIFICATIONS_PER_BATCH = 500;

export interface Reader {
  readonly id: string;
  readonly audience: readonly string[];
  /** A notification for one of these reaches the reader only if they can read its record. */
  readonly audienceIfReadable: readonly string[];
}

export const hasAny = (audience: PgColumn, entries: readonly string[]): SQL =>
  sql`${audience} ?| ${textArray(entries)}`;

/** Whether `audience` names the reader. `readable` tests the row's record. */
export const addressedTo = (reader: Reader, audience: PgColumn, readable: SQL): SQL =>
  sql`(${hasAny(audience, reader.audience)} or ${hasAny(audience, reader.audienceIfReadable)} and ${readable})`;

/** The objects of the notifications that reach the reader only if they can read the record. */
export async function objectsOfNotifications(db: Executor, reader: Reader): Promise<string[]> {
  const where = hasAny(notes.audience, reader.audienceIfReadable);
  const rows = await orm(db).selectDistinct({ object: notes.object }).from(notes).where(where);
  return rows.flatMap(({ object }) => object ?? []);
}

const insertNote = prepared((db, param) => {
  const [id, audience, subject, body, object, record_id] = [param(0), param(1), param(2), param(3), param(4), param(5)];
  return db.insert(notes).values({ id, audience, subject, body, object, record_id });
});

export async function insertNotification(db: Executor, notification: NewNotification): Promise<void> {
  const { id, audience, subject, body = null, object = null, record_id = null } = notification;
  await insertNote(db, id, JSON.stringify(audience), subject, body, object, record_id);
}

export async function findNotifications(
  db: Executor,
  reader: Reader,
  visible: VisibleRecords,
  { limit, before, unread, keep_read_days }: Newest & Retention & { readonly unread?: boolean },
): Promise<(NewNotification & { readonly read: boolean })[]> {
  const read = sql`${reads.user_id} is not null`.mapWith(decodeBoolean);
  const where = and(
    addressedTo(reader, notes.audience, isVisible(visible, notes)),
    ifGiven(notes.id, before, lt),
    unread === undefined ? undefined : sql`${reads.user_id} is ${sql.raw(unread ? 'null' : 'not null')}`,
    // The row may have to stay for other readers.
    keep_read_days ? sql`(${reads.read_at} < ${daysAgo(keep_read_days)}) is not true` : undefined,
  );
  return orm(db)
    .select({ ...getTableColumns(notes), read })
    .from(notes)
    .leftJoin(reads, and(eq(reads.notification_id, notes.id), eq(reads.user_id, reader.id)))
    .where(where)
    .orderBy(desc(notes.id))
    .limit(limit);
}

/** Marks the notifications in `ids`, or else all of the reader's, as read. Returns how many were unread. */
export async function markRead(
  db: Executor,
  reader: Reader,
  visible: VisibleRecords,
  ids?: readonly string[],
): Promise<number> {
  const where = and(addressedTo(reader, notes.audience, isVisible(visible, notes)), ids && isAny(notes.id, ids));
  const mark = sql`with marked as (
      insert into ${reads} (notification_id, user_id) select id, ${reader.id}::text from ${notes} where ${where}
      order by id for key share on conflict do nothing returning 1)
    select count(*) from marked`;
  return Number((await execute(db, mark))[0]?.[0]);
}

/**
 * Deletes the next expired notifications by id, and returns the last id if more may remain. A notification for a
 * role never counts as read by all, since nobody knows who holds the role.
 */
export async function deleteExpiredNotifications(
  db: Executor,
  { keep_read_days, keep_days }: Retention,
  afterId: string,
): Promise<string | undefined> {
  const readBefore = daysAgo(keep_read_days);
  const readByAll = sql`created_at < ${readBefore} and audience <@ (
    select coalesce(jsonb_agg('user:' || user_id), '[]') from ${reads}
    where notification_id = ${notes.id} and read_at < ${readBefore})`;
  const next = sql`id > ${afterId} and (created_at < ${daysAgo(keep_days)} or ${readByAll}) order by id`;
  return deleteBatch(db, notes, NOTIFICATIONS_PER_BATCH, next);
}
