import { encodeArray } from '../fields/kinds.js';
import type { Executor } from './connection/database.js';
import { jsonRows, type Newest } from './json-rows.js';

export interface NewNotification {
  readonly id: string;
  /** Each `user:<id>` or `role:<name>`. */
  readonly audience: readonly string[];
  readonly subject: string;
  readonly body?: string | null;
  readonly object?: string | null;
  readonly record_id?: string | null;
}

export interface Reader {
  readonly id: string;
  readonly audience: readonly string[];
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
  { limit, before, unread }: Newest & { readonly unread?: boolean },
): Promise<(NewNotification & { readonly read: boolean })[]> {
  const rows = await db.query(
    `select to_jsonb(note) || jsonb_build_object('read', seen.user_id is not null) from objectgate.notifications note
     left join objectgate.notification_reads seen on seen.notification_id = note.id and seen.user_id = $1::text
     where audience ?| $2::text[] and ($3::text is null or id < $3::text)
       and ($4::boolean is null or $4::boolean = (seen.user_id is null))
     order by id desc limit $5::integer`,
    [reader.id, encodeArray(reader.audience), before ?? null, unread?.toString() ?? null, String(limit)],
  );
  return jsonRows(rows);
}

/** Gives how many were unread. Without `ids`, marks all of the reader's. */
export async function markRead(db: Executor, reader: Reader, ids?: readonly string[]): Promise<number> {
  const [[count] = []] = await db.query(
    `with marked as (
       insert into objectgate.notification_reads select id, $1::text from objectgate.notifications
       where audience ?| $2::text[] and ($3::text[] is null or id = any($3::text[])) order by id
       on conflict do nothing returning 1)
     select count(*) from marked`,
    [reader.id, encodeArray(reader.audience), ids ? encodeArray(ids) : null],
  );
  return Number(count);
}
