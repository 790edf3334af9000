import { plainText } from '../common/text.js';
import type { Notice, Recipient, WorkflowEvent } from '../model/workflow.js';
import { peopleOf } from '../notifications/audience.js';
import { notify } from '../notifications/notify.js';
import type { WorkflowRun } from './run.js';
import { ValueResolver } from './values.js';

type Named = Record<'users' | 'roles' | 'emails', string[]>;

export async function peopleIn(run: WorkflowRun, recipients: readonly Recipient[]): Promise<Named> {
  const resolver = new ValueResolver(run);
  const named: Named = { users: [], roles: [], emails: [] };
  for (const recipient of recipients) {
    if (recipient.kind === 'assignee') {
      const { users, roles } = peopleOf(run.state.assignees ?? []);
      named.users.push(...users);
      named.roles.push(...roles);
    } else {
      const values = [await resolver.one(recipient.value)].flat();
      named[`${recipient.kind}s`].push(...values.map(plainText).filter(Boolean));
    }
  }
  return named;
}

/** Returns the reason if the notice could not be delivered. By default it reveals only the record's id. */
export async function send(
  run: WorkflowRun,
  notice: Notice,
  defaultSubject = run.workflow.label,
): Promise<string | undefined> {
  const { object, record_id: recordId } = run.row;
  const resolver = new ValueResolver(run);
  const subject = notice.subject ? await resolver.text(notice.subject) : defaultSubject;
  const about = recordId === null ? undefined : `${run.workflow.label}: ${object} ${recordId}`;
  const body = notice.body ? await resolver.text(notice.body) : about;
  const readersOnly = run.workflow.reach === 'readers';
  const people = { ...(await peopleIn(run, notice.to)), readersOnly };
  // The id may be reused, and readers of the new record must not see this notice.
  const id = readersOnly && run.row.record_deleted ? null : recordId;
  return notify(run.session, { ...people, channels: notice.channels, subject, body, object, recordId: id });
}

export async function sendOrLog(run: WorkflowRun, notice: Notice, defaultSubject?: string): Promise<void> {
  const problem = notice.to.length > 0 && (await send(run, notice, defaultSubject));
  if (problem) run.session.runtime.logger.warn({ run: run.row.id }, `The workflow "${run.workflow.name}": ${problem}`);
}

const TO_ASSIGNEES: Notice = { to: [{ kind: 'assignee' }], channels: ['in_app'] };

export async function announce(run: WorkflowRun, event: WorkflowEvent, defaultSubject: string): Promise<void> {
  const notices: Notice[] = run.workflow.notices.filter((notice) => notice.event === event);
  if (event === 'step_assigned' && notices.length === 0) notices.push(TO_ASSIGNEES);
  for (const notice of notices) await sendOrLog(run, notice, defaultSubject);
}
