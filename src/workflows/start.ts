import { v7 as uuidv7 } from 'uuid';
import { stringifyJson } from '../common/json.js';
import type { Data } from '../common/values.js';
import { afterCommit, beforeCommit, executorOf, type Session } from '../engine/session.js';
import { stepOf, type Workflow } from '../model/workflow.js';
import { insertRuns, type RunRow } from '../storage/internal/runs.js';
import { insertTasks, type NewTask } from '../storage/internal/tasks.js';
import { rememberCovered } from './covered-values.js';
import { deadlineOf } from './deadlines.js';
import { versionOf } from './definitions.js';
import { enqueue, queuesOf, type StepJob } from './queues.js';
import type { RunState } from './run.js';

const MAX_RUN_NOW = 10;

type StepStart = Pick<NewTask, 'run_id' | 'step' | 'parent_id'>;

/** Creates a task and a job per step. A few approvals open right after the commit, so the next request sees them. */
export async function startSteps(session: Session, workflow: Workflow, starts: readonly StepStart[]): Promise<void> {
  const tasks = starts.map((start): NewTask => ({ ...start, id: uuidv7(), status: 'ready' }));
  const jobOf = ({ id }: NewTask): StepJob => ({ kind: 'begin', task: id, attempt: 1 });
  const queues = queuesOf(session);
  await insertTasks(executorOf(session), tasks);
  await enqueue(session, tasks.map(jobOf));
  if (tasks.length > MAX_RUN_NOW || session.bulkLoad) return;
  for (const task of tasks) {
    const { kind } = stepOf(workflow, task.step).work;
    if (kind === 'approval' || kind === 'parallel') afterCommit(session, () => queues.runNow(jobOf(task)));
  }
}

export async function setTimeouts(session: Session, workflow: Workflow, runIds: string[], retries = 0): Promise<void> {
  if (workflow.timeoutMs === undefined) return;
  const jobs = runIds.map((run): StepJob => ({ kind: 'timeout', run, retries }));
  await enqueue(session, jobs, deadlineOf(workflow, workflow.timeoutMs, workflow.timeoutInDays));
}

interface RunSubject {
  /** Null for a run without a record. */
  readonly id: string | null;
  readonly deleted?: Data;
}

interface Origin {
  readonly input?: Data;
  readonly user?: RunState['user'];
  /** The task that waits for the run. */
  readonly parent?: string;
  readonly requester?: RunState['requester'];
  /** The outdated run that this one starts again, even where `run_once` would allow no other. */
  readonly replaces?: RunRow;
}

/** Starts runs in the session's transaction, with a fixed number of statements. Returns the new runs' ids. */
export async function startRuns(
  session: Session,
  workflow: Workflow,
  subjects: readonly RunSubject[],
  { input = {}, user = session.caller, parent, requester, replaces }: Origin = {},
): Promise<string[]> {
  if (subjects.length === 0) return [];
  const { name, trigger, first, covers } = workflow;
  const origin = covers && { user, input };
  const causes = session.causes ?? [];
  const state: RunState = { user, input, origin, requester, step: {}, causes, streak: 0, retries: 0 };
  // A run's row follows a renamed object, and its definition does not.
  const object = replaces?.object ?? workflow.object ?? null;
  const runs = subjects.map(({ id, deleted }) => ({
    id: uuidv7(),
    record_id: id,
    record_deleted: deleted !== undefined,
    state: stringifyJson({ ...state, deleted }),
  }));
  const version = versionOf(workflow);
  const common = { workflow: name, version, object, parent_id: parent ?? null, started_by: user.id };
  const ids = await insertRuns(executorOf(session), common, runs, trigger.once && !replaces);
  if (ids.length === 0) return ids;
  const model = session.runtime.catalog.objects.get(object ?? '');
  if (covers && model) {
    const stored = runs.flatMap(({ id, record_id, record_deleted }) =>
      record_id === null || record_deleted ? [] : { id, recordId: record_id },
    );
    beforeCommit(session, rememberCovered, { object: model, paths: covers, runs: stored });
  }
  const starts = ids.map((id) => ({ run_id: id, step: first }));
  await startSteps(session, workflow, starts);
  await setTimeouts(session, workflow, ids);
  return ids;
}
