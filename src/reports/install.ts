import { Writable } from 'node:stream';
import { GatewayError } from '../common/errors.js';
import type { Runtime } from '../engine/runtime.js';
import { openSession, type Session } from '../engine/session.js';
import type { App } from '../metadata/load.js';
import type { ReportSchedule, SavedReport } from '../model/saved.js';
import { canSendMail, sendMail } from '../notifications/mail.js';
import { QUEUES } from '../storage/jobs/queues.js';
import { exportReport, MEDIA_TYPES } from './export/write.js';
import { appsByRuntime } from './viewer.js';

/** After base64, this is about what mail servers accept. */
const MAX_ATTACHMENT_MB = 15;

async function attachmentOf(runtime: Runtime, name: string, { user, roles, format }: ReportSchedule): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  const destination = new Writable({
    write(chunk: Buffer, _encoding, done) {
      chunks.push(chunk);
      size += chunk.length;
      if (size <= MAX_ATTACHMENT_MB * 2 ** 20) return done();
      const message = `The report "${name}" is over ${MAX_ATTACHMENT_MB} MB, too large to mail.`;
      done(new GatewayError('LIMIT_EXCEEDED', message));
    },
  });
  const session = openSession(runtime, { id: user ?? null, roles, claims: {}, isSystem: false });
  await exportReport(session, name, { format }, destination);
  return Buffer.concat(chunks);
}

async function mail(session: Session, report: SavedReport, schedule: ReportSchedule, day: string): Promise<void> {
  const { name, label } = report;
  const { format, recipients, subject = label, message: text = `${label} is attached.` } = schedule;
  const content = await attachmentOf(session.runtime, name, schedule);
  const attachments = [{ filename: `${name}-${day}.${format}`, contentType: MEDIA_TYPES[format], content }];
  const mails = recipients.map((to) => ({ to, subject, text, attachments }));
  await sendMail(session, mails);
}

/** A tick only queues the export, which reads in its own snapshot and may be slow. */
function scheduleReports(runtime: Runtime, reports: ReadonlyMap<string, SavedReport>): void {
  const scheduled = [...reports.values()].flatMap(({ name, schedule }) => (schedule ? { name, ...schedule } : []));
  if (scheduled.length === 0) return;
  if (!canSendMail(runtime)) {
    runtime.logger.warn({}, 'No scheduled report is sent, because OBJECTGATE_SMTP_URL is not set.');
    return;
  }
  const queue = runtime.jobs.define<{ name: string; day: string }>({
    name: QUEUES.reports,
    retries: 3,
    retrySeconds: 30,
    async handle(jobs, session) {
      for (const { data } of jobs) {
        const report = reports.get(data.name);
        if (report?.schedule) await mail(session, report, report.schedule, data.day);
      }
    },
  });
  for (const { name, cron, timeZone = 'UTC' } of scheduled) {
    const dayOf = (due: Date): string => due.toLocaleDateString('sv', { timeZone });
    runtime.jobs.schedule({
      name: `report:${name}`,
      cron,
      timeZone,
      tick: (session, due) => queue.enqueue(session, [{ data: { name, day: dayOf(due) } }]),
    });
  }
}

/** Adds the app's reports and their schedules to a runtime. */
export function installReports(runtime: Runtime, app: App): undefined {
  appsByRuntime.set(runtime, app);
  scheduleReports(runtime, app.ui.reports);
}
