import { v7 as uuidv7 } from 'uuid';
import { GatewayError } from '../common/errors.js';
import { executorOf } from '../engine/session.js';
import { type NextStep, type Outcome, type RetryPolicy, stepOf } from '../model/workflow.js';
import { findChildRun, type RunStatus } from '../storage/internal/runs.js';
import { findTasksIn, insertTasks, type NewTask, saveTask, type Task } from '../storage/internal/tasks.js';
import { applyEffects } from './effects.js';
import { announce } from './notices.js';
import { enqueue, inMs, wake } from './queues.js';
import { cancel, inSavepoint, type RunWork, reasonOf, type TaskWork, type WorkflowRun } from './run.js';
import { startSteps } from './start.js';

const MAX_DELAY_MS = 86_400_000;
/** A write conflict or a lost connection is not the step's fault, so it gets at least this many attempts. */
const TRANSIENT_ATTEMPTS = 3;

interface StepResult {
  readonly status?: 'done' | 'skipped' | 'diverted';
  readonly next: NextStep;
  readonly outcome?: Outcome;
  readonly result?: unknown;
}

export const updateTask = (run: WorkflowRun, task: Task, changes: Partial<Task>): Promise<void> =>
  saveTask(executorOf(run.session), Object.assign(task, changes));

type HistoryEntry = Omit<NewTask, 'id' | 'run_id' | 'step'>;

export const addHistory = (run: WorkflowRun, { run_id, step }: Task, entry: HistoryEntry): Promise<void> =>
  insertTasks(executorOf(run.session), [{ ...entry, id: uuidv7(), run_id, step }]);

const openTasks = ({ session, row }: WorkflowRun): Promise<Task[]> =>
  findTasksIn(executorOf(session), row.id, ['ready', 'waiting']);

/** Closes a task, and stops a sub-workflow that it still waits for. */
async function close(run: WorkflowRun, task: Task, changes: Partial<Task>): Promise<void> {
  await updateTask(run, task, changes);
  if (stepOf(run.workflow, task.step).work.kind !== 'workflow') return;
  const child = await findChildRun(executorOf(run.session), task.id);
  if (child?.status === 'running')
    await cancel(run.session, [child.id], 'The workflow that started it has stopped waiting.');
}

async function cancelParts(run: WorkflowRun, group: Task, open: readonly Task[]): Promise<void> {
  for (const part of open.filter(({ parent_id }) => parent_id === group.id)) {
    await close(run, part, { status: 'cancelled' });
    await cancelParts(run, part, open);
  }
}

/** Closes a task and moves the run on. */
export async function finish(run: WorkflowRun, task: Task, stepResult: StepResult): Promise<void> {
  const { status = 'done', next, outcome, result = null } = stepResult;
  const { state, session, workflow } = run;
  await close(run, task, { status, error: status === 'diverted' ? task.error : null });
  state.outcome = outcome ?? state.outcome;
  state.step = { ...state.step, [task.step]: result };
  if (status !== 'skipped') state.previous_step = result;
  if (task.parent_id !== null) await join(run, task, stepResult);
  else if (next !== null) await startSteps(session, workflow, [{ run_id: task.run_id, step: next }]);
  else await end(run, state.outcome ?? 'completed');
}

/** Ends a parallel step once enough parts are done. A part that is rejected or takes an error path ends it at once. */
async function join(run: WorkflowRun, part: Task, { status = 'done', next, outcome }: StepResult): Promise<void> {
  const open = await openTasks(run);
  const group = open.find(({ id }) => id === part.parent_id);
  if (!group) return;
  const step = stepOf(run.workflow, group.step);
  const leaves = outcome === 'rejected' || (status === 'diverted' && next !== stepOf(run.workflow, part.step).next);
  const suffices = status === 'done' && step.work.kind === 'parallel' && step.work.waitFor === 'any';
  if (!leaves && !suffices && open.some(({ parent_id }) => parent_id === group.id)) return;
  await cancelParts(run, group, open);
  await finish(run, group, leaves ? { status, next, outcome } : { next: step.next });
}

async function end(run: WorkflowRun, status: Exclude<RunStatus, 'running' | 'cancelled' | 'failed'>): Promise<void> {
  const { workflow, session, row } = run;
  run.status = status;
  await applyEffects(run, status === 'rejected' ? workflow.onFailure : workflow.onSuccess);
  const subject = `${workflow.label}: ${status}`;
  if (status !== 'completed') await announce(run, status, subject);
  await announce(run, 'completed', subject);
  run.state.deleted = undefined;
  if (row.parent_id !== null) await wake(session, [row.parent_id]);
}

/** Fails the run and all its open tasks, so that a retry resumes them all. */
export async function fail(run: WorkflowRun, reason: string): Promise<void> {
  const { workflow, session, row } = run;
  for (const task of await openTasks(run)) await close(run, task, { status: 'failed' });
  run.status = 'failed';
  run.error = reason;
  const { logger } = session.runtime;
  logger.error({ run: row.id }, `The run ${row.id} of "${workflow.name}" failed. ${reason}`);
  const aftermath: RunWork[] = [
    (trial) => applyEffects(trial, workflow.onFailure).then(() => undefined),
    (trial) => announce(trial, 'failed', `${workflow.label}: failed`),
  ];
  for (const work of aftermath) {
    await inSavepoint(run, work).catch((err: unknown) =>
      logger.error({ err }, `What follows the failure of ${row.id} failed too.`),
    );
  }
  if (row.parent_id !== null) await wake(session, [row.parent_id]);
}

function delayOf({ delayMs, backoff }: RetryPolicy, failures: number): number {
  const factor = { fixed: 1, linear: failures, exponential: 2 ** (failures - 1) }[backoff];
  return Math.min(delayMs * factor, Math.max(delayMs, MAX_DELAY_MS));
}

const isTransient = (error: unknown): boolean =>
  error instanceof GatewayError && (error.code === 'UNAVAILABLE' || error.extensions.retryable === true);

/** Tries the step again, takes its error path, or fails the run. */
export async function handleFailure(
  run: WorkflowRun,
  task: Task,
  error: unknown,
  { final = false } = {},
): Promise<void> {
  const { recovery } = stepOf(run.workflow, task.step);
  const attempts = Math.max(recovery.attempts, isTransient(error) ? TRANSIENT_ATTEMPTS : 1);
  const reason = reasonOf(run, error);
  const failures = task.failures + 1;
  if (!final && failures < attempts) {
    await updateTask(run, task, { status: 'ready', attempt: task.attempt + 1, failures, error: reason });
    const job = { kind: 'begin', task: task.id, attempt: task.attempt } as const;
    return enqueue(run.session, job, inMs(delayOf(recovery, failures)));
  }
  await updateTask(run, task, { failures, error: reason });
  const { next } = recovery;
  if (next === undefined) return fail(run, `The step "${task.step}" failed: ${reason}`);
  await inSavepoint(run, (trial) => finish(trial, task, { status: 'diverted', next, result: { error: reason } })).catch(
    (another: unknown) => fail(run, `The step "${task.step}" failed: ${reasonOf(run, another)}`),
  );
}

/** Runs `work` in a savepoint. If it throws, it is rolled back and `handleFailure` takes over. */
export const tryTask = (run: WorkflowRun, task: Task, work: TaskWork): Promise<void> =>
  inSavepoint(run, (trial) => work(trial, { ...task })).catch((error: unknown) => handleFailure(run, task, error));
