import type { Transporter } from 'nodemailer';
import { z } from 'zod';
import { GatewayError, messageOf, SetupError } from '../common/errors.js';
import { quote } from '../common/values.js';
import type { Queue } from '../engine/jobs/jobs.js';
import type { Runtime } from '../engine/runtime.js';
import type { Session } from '../engine/session.js';
import { QUEUES } from '../storage/jobs/queues.js';

export interface Attachment {
  readonly filename: string;
  readonly contentType?: string;
  readonly content: Uint8Array;
}

interface Mail {
  /** One address. Each recipient gets a mail of their own, so that none sees or holds up another. */
  readonly to: string;
  readonly subject: string;
  readonly text: string;
  readonly attachments?: readonly Attachment[];
}

interface QueuedMail extends Omit<Mail, 'attachments'> {
  readonly attachments: readonly (Omit<Attachment, 'content'> & { readonly base64: string })[];
}

const queues = new WeakMap<Runtime, Queue<QueuedMail>>();
const address = z.email({ pattern: z.regexes.unicodeEmail }).regex(/^[^<>,;()]*$/);
const TIMEOUT_MS = 30_000;

export const isAddress = (text: string): boolean => address.safeParse(text).success;
export const canSendMail = (runtime: Runtime): boolean => queues.has(runtime);

/** Queues mail in the session's transaction. Each is sent at least once, with retries for at least 11 hours. */
export async function sendMail(session: Session, mails: readonly Mail[]): Promise<void> {
  const queue = queues.get(session.runtime);
  if (!queue) throw new GatewayError('UNAVAILABLE', 'No mail can be sent, because OBJECTGATE_SMTP_URL is not set.');
  const jobs = mails.map(({ attachments = [], ...mail }) => {
    if (!isAddress(mail.to)) throw new GatewayError('BAD_USER_INPUT', `${quote(mail.to)} is not an email address.`);
    const encoded = attachments.map(({ content, ...file }) => ({
      ...file,
      base64: Buffer.from(content).toString('base64'),
    }));
    return { data: { ...mail, attachments: encoded } };
  });
  await queue.enqueue(session, jobs);
}

/** Enhanced status codes for a recipient who does not exist, is misspelt or has moved (RFC 3463 and RFC 7505). */
const BAD_RECIPIENT = /^5\d\d[ -]#?5\.1\.(1|2|3|6|10)\b/;
const ADDRESS = /\S+@\S+/g;

/**
 * Whether the server will never accept this recipient, so that a retry is useless. A refusal at `RCPT TO` is not
 * enough: Postfix and Exim also report a bad sender, a missing login or a relay denial there, which can be fixed.
 */
function isBadRecipient(error: unknown): boolean {
  if (!(error instanceof Error && 'command' in error && 'response' in error)) return false;
  const reply = String(error.response);
  // Some servers use a recipient's code for the sender too.
  return error.command === 'RCPT TO' && BAD_RECIPIENT.test(reply) && !/\bsender\b/i.test(reply.replace(ADDRESS, ''));
}

async function connect(url: string): Promise<Transporter> {
  const { createTransport } = await import('nodemailer');
  return createTransport({ url, connectionTimeout: TIMEOUT_MS, socketTimeout: TIMEOUT_MS });
}

export function installMail(runtime: Runtime): void {
  const url = process.env.OBJECTGATE_SMTP_URL;
  if (!url) return;
  if (!/^smtps?:\/\//.test(url) || !URL.canParse(url)) {
    throw new SetupError('OBJECTGATE_SMTP_URL must be a URL that starts with smtp:// or smtps://.');
  }
  let transport: Promise<Transporter> | undefined;
  const queue = runtime.jobs.define<QueuedMail>({
    name: QUEUES.mail,
    retries: 13,
    retrySeconds: 5,
    concurrency: 4,
    async handle(jobs) {
      transport ??= connect(url);
      for (const { id, data } of jobs) {
        const { to, subject, text } = data;
        const attachments = data.attachments.map(({ base64, ...file }) => ({
          ...file,
          content: Buffer.from(base64, 'base64'),
        }));
        // A mail that is sent twice keeps its id, by which mail programs drop the copy.
        const mail = {
          from: runtime.config.mail.from,
          // A string would be parsed, and a colon in it would name another mailbox.
          to: { name: '', address: to },
          subject,
          text,
          attachments,
          messageId: `<${id}@objectgate>`,
        };
        await (await transport).sendMail(mail).catch((err: unknown) => {
          if (!isBadRecipient(err))
            throw new Error(`The mail to ${to} was not sent: ${messageOf(err)}`, { cause: err });
          runtime.logger.error({ err }, `The mail to ${to} was refused: ${messageOf(err)}`);
        });
      }
    },
  });
  queues.set(runtime, queue);
}
