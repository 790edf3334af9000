import { v7 as uuidv7 } from 'uuid';
import type { Data } from '../common/values.js';
import { afterCommit, executorOf, type Session } from '../engine/session.js';
import { stepOf, type Workflow } from '../model/workflow.js';
import { insertRuns } from '../storage/workflows/runs.js';
import { insertTasks, type NewTask } from '../storage/workflows/tasks.js';
import { versionOf } from './definitions.js';
import { inMs, queuesOf, type StepJob } from './queues.js';
import type { RunState } from './run.js';

const MOST_HURRIED = 10;

type Visit = Pick<NewTask, 'run_id' | 'step' | 'parent_id'>;

/** Each step is a job. A few approvals are also opened right after the commit, so that the next request finds them. */
export async function enter(session: Session, workflow: Workflow, visits: readonly Visit[]): Promise<void> {
  const tasks = visits.map((visit): NewTask => ({ ...visit, id: uuidv7(), status: 'ready' }));
  const jobOf = ({ id }: NewTask): StepJob => ({ kind: 'begin', task: id, attempt: 1 });
  const queues = queuesOf(session);
  await insertTasks(executorOf(session), tasks);
  await queues.steps.enqueue(
    session,
    tasks.map((task) => ({ data: jobOf(task) })),
  );
  if (tasks.length > MOST_HURRIED || session.loading) return;
  for (const task of tasks) {
    const { kind } = stepOf(workflow, task.step).work;
    if (kind === 'approval' || kind === 'parallel') afterCommit(session, () => queues.hurry(jobOf(task)));
  }
}

export async function armTimeouts(
  session: Session,
  { timeoutMs }: Workflow,
  runIds: readonly string[],
  retries = 0,
): Promise<void> {
  if (timeoutMs === undefined) return;
  const startAfter = inMs(timeoutMs);
  await queuesOf(session).steps.enqueue(
    session,
    runIds.map((run) => ({ data: { kind: 'timeout', run, retries }, startAfter })),
  );
}

export interface Subject {
  /** Null for a run without a record. */
  readonly id: string | null;
  readonly deleted?: Data;
}

interface Origin {
  readonly input?: Data;
  readonly user?: RunState['user'];
  /** The task that waits for the run. */
  readonly parent?: string;
}

/** In the session's transaction, with as many statements for many records as for one. Gives the new runs' ids. */
export async function startRuns(
  session: Session,
  workflow: Workflow,
  subjects: readonly Subject[],
  { input = {}, user = session.caller, parent }: Origin = {},
): Promise<string[]> {
  if (subjects.length === 0) return [];
  const state: RunState = { user, input, step: {}, causes: session.causes ?? [], streak: 0, retries: 0 };
  const { name, object = null, trigger, first } = workflow;
  const ids = await insertRuns(
    executorOf(session),
    { workflow: name, version: versionOf(workflow), object, parent_id: parent ?? null, started_by: user.id },
    subjects.map(({ id, deleted }) => ({ id: uuidv7(), record_id: id, state: JSON.stringify({ ...state, deleted }) })),
    trigger.once,
  );
  if (ids.length === 0) return ids;
  const visits = ids.map((id) => ({ run_id: id, step: first }));
  await enter(session, workflow, visits);
  await armTimeouts(session, workflow, ids);
  return ids;
}
