import type { Data } from '../common/values.js';
import { visibleToReader } from '../engine/read/visibility.js';
import { executorOf, type Session } from '../engine/session.js';
import { scalar } from '../fields/spec.js';
import { castOperand } from '../query/operands.js';
import { pageSize } from '../query/paging.js';
import {
  findNotifications,
  markRead,
  type NewNotification,
  objectsOfNotifications,
  type Reader,
} from '../storage/internal/notifications.js';
import type { Newest } from '../storage/internal/orm.js';
import type { VisibleRecords } from '../storage/sql/visibility.js';
import { readerOf } from './audience.js';

/** Reads an optional argument as text that the database can hold. */
export function textArgument({ runtime: { limits } }: Session, args: Data, name: string): string | undefined {
  const value = args[name];
  if (value === undefined || value === null) return undefined;
  return String(castOperand(name, scalar('text'), value, { limits, path: [] }).value);
}

/** Reads the paging arguments of a newest-first list. */
export const newestArgsOf = (session: Session, args: Data): Newest => ({
  limit: pageSize('limit', args.limit, session.runtime.limits),
  before: textArgument(session, args, 'before'),
});

const scopesFor = async (session: Session, reader: Reader): Promise<VisibleRecords> =>
  visibleToReader(session, await objectsOfNotifications(executorOf(session), reader));

/** Lists the caller's notifications, newest first. */
export async function listNotifications(session: Session, args: Data): Promise<NewNotification[]> {
  const unread = typeof args.unread === 'boolean' ? args.unread : undefined;
  const reader = readerOf(session, 'read your notifications');
  const scopes = await scopesFor(session, reader);
  const search = { ...newestArgsOf(session, args), ...session.runtime.config.notifications, unread };
  return findNotifications(executorOf(session), reader, scopes, search);
}

/** Marks the caller's notifications as read: those in `ids`, or else all. */
export async function markNotificationsRead(session: Session, { ids }: Data): Promise<number> {
  const reader = readerOf(session, 'read your notifications');
  const named = Array.isArray(ids) ? ids.flatMap((id) => textArgument(session, { id }, 'id') ?? []) : undefined;
  return markRead(executorOf(session), reader, await scopesFor(session, reader), named);
}
