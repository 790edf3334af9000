import { parseJson } from '../common/json.js';
import { executorOf, inTransaction, type Session } from '../engine/session.js';
import { type Pause, type Step, type StepAction, stepOf } from '../model/workflow.js';
import { findChildRun } from '../storage/internal/runs.js';
import type { Task } from '../storage/internal/tasks.js';
import { escalate, openApproval } from './approvals.js';
import { deadlineOf, momentOf } from './deadlines.js';
import { applyEffects } from './effects.js';
import { addHistory, fail, finish, handleFailure, tryTask, updateTask } from './flow.js';
import { enqueue, inMs, postpone, queuesOf, type StepJob, type TaskJob, type TimerJob } from './queues.js';
import { restartBeforeActing } from './restart.js';
import {
  inSavepoint,
  lacksObject,
  type RunState,
  reasonOf,
  requesterOf,
  stepError,
  type WorkflowRun,
  withRun,
  withTask,
} from './run.js';
import { startRuns, startSteps } from './start.js';
import { holds, pickNext, ValueResolver } from './values.js';

/** Catches a condition that time or a related record makes true. A write to the record itself is noticed at once. */
const RECHECK_MS = 900_000;
/** A run counts as looping after this many steps beyond its workflow's length without a wait. */
const SPARE_STEPS = 100;

export const isDue = (run: WorkflowRun, task: Task, job: TaskJob, status: Task['status']): boolean =>
  run.status === 'running' && task.status === status && (job.attempt ?? task.attempt) === task.attempt;

export const runJob = (outer: Session, job: StepJob): Promise<void> =>
  inTransaction(outer, (session) => advance(session, job));

async function advance(session: Session, job: StepJob): Promise<void> {
  const later = (): Promise<void> => postpone(session, queuesOf(session).steps, job);
  if (job.kind === 'timeout') {
    return withRun(session, job.run, async (run) => {
      if (run.status !== 'running' || run.state.retries !== job.retries) return;
      return lacksObject(run) ? later() : fail(run, 'The run took too long.');
    });
  }
  return withTask(session, job.task, async (run, task) => {
    if (!isDue(run, task, job, job.kind === 'begin' ? 'ready' : 'waiting')) return;
    if (lacksObject(run)) return later();
    if (job.kind === 'timer') return job.timer === task.timer ? fireTimer(run, task, job) : undefined;
    if (job.kind === 'check') return tryTask(run, task, (...trial) => check(...trial, job));
    if (task.failures === 0 && ++run.state.streak > run.workflow.steps.length + SPARE_STEPS) {
      return fail(run, `The run goes round through "${task.step}" without ever waiting.`);
    }
    return tryTask(run, task, begin);
  });
}

async function begin(run: WorkflowRun, task: Task): Promise<void> {
  const { session, workflow } = run;
  const step = stepOf(workflow, task.step);
  const { work, next } = step;
  run.state.variables ??= await new ValueResolver(run).all(workflow.variables);
  if (await restartBeforeActing(run, step)) return;
  if (!(await holds(run, step.condition))) return finish(run, task, { status: 'skipped', next });
  if (work.kind === 'effects') {
    return finish(run, task, { next, result: await applyEffects(run, work.effects, { lenient: false }) });
  }
  if (work.kind === 'branch') {
    const chosen = await pickNext(run, work.branches, work.otherwise);
    return finish(run, task, { next: chosen, result: run.state.previous_step });
  }
  await updateTask(run, task, { status: 'waiting', timer: 0 });
  const job = { task: task.id, attempt: task.attempt };
  await setTimer(run, step, { ...job, kind: 'timer', timer: 0, since: Date.now() });
  switch (work.kind) {
    case 'approval':
      return openApproval(run, task, work);
    case 'webhook':
      return queuesOf(session).webhooks.enqueue(session, [{ data: job }]);
    case 'parallel': {
      const starts = work.members.map((member) => ({ run_id: task.run_id, step: member, parent_id: task.id }));
      return startSteps(session, workflow, starts);
    }
    case 'workflow':
      return startChild(run, task, step, work);
    default:
      return pause(run, task, step, work);
  }
}

async function watchedValue(run: WorkflowRun, field: string | undefined): Promise<string> {
  return JSON.stringify(field === undefined ? null : await new ValueResolver(run).one({ kind: 'record', path: field }));
}

async function pause(run: WorkflowRun, task: Task, { next }: Step, work: Pause): Promise<void> {
  const job = { kind: 'check', task: task.id, attempt: task.attempt } as const;
  // Changes during a wait are expected, and do not outdate the decision.
  run.state.decision = undefined;
  if (work.kind === 'watch') {
    if (work.condition && (await holds(run, work.condition))) return finish(run, task, { next });
    await updateTask(run, task, { watched: await watchedValue(run, work.field) });
    return enqueue(run.session, job, inMs(RECHECK_MS));
  }
  const moment = momentOf(await new ValueResolver(run).one(work.until));
  if (moment.getTime() <= Date.now()) return finish(run, task, { next });
  await updateTask(run, task, { due_at: moment.toISOString() });
  return enqueue(run.session, job, moment);
}

type ChildWork = Extract<StepAction, { kind: 'workflow' }>;

async function startChild(run: WorkflowRun, task: Task, { next }: Step, work: ChildWork): Promise<void> {
  const { session, row, state } = run;
  const child = session.runtime.catalog.workflows.get(work.workflow);
  if (!child?.active) throw stepError(`The workflow "${work.workflow}" is gone or not active.`);
  if (child.trigger.perRecord && child.object !== row.object)
    throw stepError(`"${child.name}" is now about another object.`);
  const subject = child.trigger.perRecord ? { id: row.record_id, deleted: state.deleted } : { id: null };
  const origin = {
    input: await new ValueResolver(run).all(work.input),
    user: state.user,
    requester: requesterOf(run),
    parent: work.wait ? task.id : undefined,
  };
  const [id] = await startRuns(session, child, [subject], origin);
  if (id === undefined) throw stepError(`The record already has a run of "${child.name}".`);
  if (!work.wait) await finish(run, task, { next, result: { run_id: id } });
}

/** Finishes a waiting task if what it waits for has happened. */
async function check(run: WorkflowRun, task: Task, job: StepJob & TaskJob): Promise<void> {
  const { work, next } = stepOf(run.workflow, task.step);
  if (work.kind === 'workflow') return collectChild(run, task, next);
  if (work.kind === 'watch') {
    const hasCome = work.condition
      ? await holds(run, work.condition)
      : (await watchedValue(run, work.field)) !== task.watched;
    // Only the periodic check repeats, not one that a write triggered.
    if (!hasCome) return job.attempt === undefined ? undefined : enqueue(run.session, job, inMs(RECHECK_MS));
  }
  run.state.streak = 0;
  await finish(run, task, { next });
}

async function collectChild(run: WorkflowRun, task: Task, next: Step['next']): Promise<void> {
  const child = await findChildRun(executorOf(run.session), task.id);
  if (!child || child.status === 'running') return;
  const { id, status, workflow, error } = child;
  if (status === 'failed' || status === 'cancelled')
    throw stepError(`The run of "${workflow}" ended as ${status}. ${error}`);
  const { variables, decision } = parseJson(child.state) as RunState;
  run.state.decision = decision ?? run.state.decision;
  const outcome = status === 'completed' ? undefined : status;
  const result = { run_id: id, status, variables };
  await finish(run, task, { next: outcome === 'rejected' ? null : next, outcome, result });
}

/** Each timer sets the next, so that they keep their order when several fall due while no gateway runs. */
async function setTimer({ session, workflow }: WorkflowRun, { timers }: Step, job: TimerJob): Promise<void> {
  const timer = timers[job.timer];
  if (timer) await enqueue(session, job, deadlineOf(workflow, timer.afterMs, timer.inDays, job.since));
}

async function fireTimer(run: WorkflowRun, task: Task, job: TimerJob): Promise<void> {
  const step = stepOf(run.workflow, task.step);
  const { timers, work } = step;
  const timer = timers[job.timer];
  if (timer?.kind === 'expire') {
    const { next } = timer;
    run.state.streak = 0;
    if (next === undefined) return handleFailure(run, task, stepError('It waited too long.'), { final: true });
    // Nobody approved, so an earlier step's outcome must not become the run's.
    if (work.kind !== 'sleep' && work.kind !== 'watch') run.state.outcome = undefined;
    return tryTask(run, { ...task, error: 'It waited too long.' }, (...trial) =>
      finish(...trial, { status: 'diverted', next }),
    );
  }
  if (!timer) return;
  await updateTask(run, task, { timer: job.timer + 1 });
  await setTimer(run, step, { ...job, timer: task.timer });
  // If an escalation fails, the approval keeps its assignees.
  await inSavepoint(run, (trial) => escalate(trial, { ...task }, timer)).catch((error: unknown) => {
    const reason = reasonOf(run, error);
    run.session.runtime.logger.error({ run: run.row.id }, `An escalation of "${task.step}" failed: ${reason}`);
    return addHistory(run, task, { status: 'not_escalated', error: reason });
  });
}
