// This folder sends in-app notifications and queued mail, and reads a user's inbox.

import { v7 as uuidv7 } from 'uuid';
import { quote } from '../common/values.js';
import type { Feature } from '../engine/feature.js';
import { startSweeping } from '../engine/jobs/sweeps.js';
import type { Runtime } from '../engine/runtime.js';
import { executorOf, inTransaction, openSession, type Session } from '../engine/session.js';
import { SYSTEM } from '../model/caller.js';
import type { NoticeChannel } from '../model/workflow.js';
import { deleteExpiredNotifications, insertNotification } from '../storage/internal/notifications.js';
import { addressesOf } from './addresses.js';
import { audienceOf, type People } from './audience.js';
import { type Attachment, canSendMail, installMail, isAddress, sendMail } from './mail.js';

export interface Notification extends People {
  /** These addresses get mail, whatever the channels. */
  readonly emails?: readonly string[];
  readonly channels: readonly NoticeChannel[];
  readonly subject: string;
  readonly body?: string;
  readonly object?: string | null;
  readonly recordId?: string | null;
  /** Sent by mail only. */
  readonly attachments?: readonly Attachment[];
}

/** Delivers a notification in the session's transaction. Returns the reason if any part could not be delivered. */
export async function notify(session: Session, notification: Notification): Promise<string | undefined> {
  const { emails = [], channels, subject, body, object, recordId, attachments } = notification;
  const audience = audienceOf(notification);
  if (audience.length + emails.length === 0) return 'The notification has no recipient.';
  if (channels.includes('in_app') && audience.length > 0) {
    const row = { id: uuidv7(), audience, subject, body, object, record_id: recordId };
    await insertNotification(executorOf(session), row);
  }
  if (!channels.includes('email') && emails.length === 0) return undefined;
  if (!canSendMail(session.runtime)) return 'No mail can be sent, because OBJECTGATE_SMTP_URL is not set.';
  const found = channels.includes('email') ? await addressesOf(session, notification) : [];
  const addresses = [...new Set([...emails.filter(isAddress), ...found])];
  const mails = addresses.map((to) => ({ to, subject, text: body ?? subject, attachments }));
  await sendMail(session, mails);
  const malformed = emails.find((email) => !isAddress(email));
  if (malformed !== undefined) return `${quote(malformed)} is not an email address.`;
  return addresses.length === 0 ? 'No recipient has a known email address.' : undefined;
}

async function* sweepNotifications({ database, config }: Runtime): AsyncIterable<void> {
  let lastId: string | undefined = '';
  while (lastId !== undefined) {
    lastId = await deleteExpiredNotifications(database, config.notifications, lastId);
    yield;
  }
}

/** Sets up mail, audit alerts and the removal of old notifications. */
export function installNotifications(runtime: Runtime): Feature | undefined {
  installMail(runtime);
  const channels: NoticeChannel[] = canSendMail(runtime) ? ['in_app', 'email'] : ['in_app'];
  runtime.audit.onAlert = async ({ roles, object, message, userId }) => {
    const body = `${message} Caused by ${userId === null ? 'a caller without a token' : `the user ${userId}`}.`;
    const alert = { roles, channels, subject: `Audit alert on "${object}"`, body, object };
    await inTransaction(openSession(runtime, SYSTEM), (session) => notify(session, alert));
  };
  const { keep_read_days, keep_days } = runtime.config.notifications;
  if (!keep_read_days && !keep_days) return undefined;
  return { start: () => startSweeping(runtime.scheduler, 'old notifications', () => sweepNotifications(runtime)) };
}
