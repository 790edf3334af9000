import type { Data } from '../common/values.js';
import { type Caller, SYSTEM } from '../model/caller.js';
import { type Approval, type Choice, type Recipient, stepOf, type Timer } from '../model/workflow.js';
import { audienceOf } from '../notifications/audience.js';
import { exceptUser, type Task } from '../storage/internal/tasks.js';
import { deadlineOf } from './deadlines.js';
import { applyEffects } from './effects.js';
import { addHistory, finish, updateTask } from './flow.js';
import { announce, peopleIn } from './notices.js';
import { findOutdated, restart } from './restart.js';
import { requesterOf, stepError, type WorkflowRun } from './run.js';
import { holds, pickNext } from './values.js';

const labelOf = (run: WorkflowRun, task: Task): string => stepOf(run.workflow, task.step).label;

export function choicesOf(run: WorkflowRun, task: Task): readonly Choice[] {
  const { work } = stepOf(run.workflow, task.step);
  return work.kind === 'approval' ? work.choices : [];
}

/** Returns false if the recipients resolve to no assignee. */
async function assign(run: WorkflowRun, task: Task, recipients: readonly Recipient[]): Promise<boolean> {
  const { users, roles, emails } = await peopleIn(run, recipients);
  const { reach, selfApproval } = run.workflow;
  const barred = selfApproval === false ? requesterOf(run) : null;
  const named = [...users, ...emails].filter((id) => id !== barred);
  const assignees = audienceOf({ users: named, roles, readersOnly: reach === 'readers' });
  if (assignees.length === 0) return false;
  if (barred !== null) assignees.push(exceptUser(barred));
  run.state.assignees = assignees;
  await updateTask(run, task, { status: 'waiting', assignees, error: null });
  await announce(run, 'step_assigned', `Waiting for you: ${labelOf(run, task)}`);
  return true;
}

export async function openApproval(run: WorkflowRun, task: Task, approval: Approval): Promise<void> {
  const { assignees, dueMs, dueInDays } = approval;
  task.due_at = dueMs === undefined ? null : deadlineOf(run.workflow, dueMs, dueInDays).toISOString();
  if (!(await assign(run, task, assignees))) throw stepError('There is nobody to assign it to.');
}

export interface Decision {
  readonly user: Caller;
  readonly comment?: string;
  readonly input?: Data;
}

export async function decide(run: WorkflowRun, task: Task, choice: Choice, decision: Decision): Promise<void> {
  const { user, comment = null, input } = decision;
  const { state } = run;
  Object.assign(state, { user, streak: 0, assignees: task.assignees, input: { ...state.input, ...input, comment } });
  state.decision = choice.outcome === 'rejected' ? undefined : 'pending';
  Object.assign(task, { action: choice.name, comment, user_id: user.id });
  await applyEffects(run, choice.effects);
  const next = await pickNext(run, choice.branches, choice.next);
  const result = { action: choice.name, comment, user: user.id };
  // An action with no outcome, such as a request for changes, must not inherit an earlier approval.
  state.outcome = task.parent_id === null ? undefined : state.outcome;
  await finish(run, task, { next, outcome: choice.outcome, result });
}

export async function escalate(run: WorkflowRun, task: Task, timer: Exclude<Timer, { kind: 'expire' }>): Promise<void> {
  const outdated = timer.kind === 'decide' && (await findOutdated(run));
  if (outdated) return restart(run, outdated);
  run.state.assignees = task.assignees ?? [];
  if (timer.kind === 'reassign' && !(await assign(run, task, timer.to))) {
    throw stepError('There is nobody to hand it over to.');
  }
  await applyEffects(run, timer.effects);
  if (timer.kind !== 'remind') await announce(run, 'escalated', `Escalated: ${labelOf(run, task)}`);
  if (timer.kind !== 'decide') {
    return addHistory(run, task, {
      status: timer.kind === 'remind' ? 'reminded' : 'reassigned',
      assignees: task.assignees,
    });
  }
  const choice = choicesOf(run, task).find(({ name }) => name === timer.action);
  if (!choice || !(await holds(run, choice.condition)))
    throw stepError(`"${timer.action}" is not on offer for this record.`);
  await decide(run, task, choice, { user: SYSTEM });
}
