import { GatewayError } from '../common/errors.js';
import { actingAs, afterRollback, executorOf, openTransactionOf, type Session } from '../engine/session.js';
import { inWriteTransaction } from '../engine/write/transaction.js';
import { isWrite, type Step } from '../model/workflow.js';
import { findRun } from '../storage/internal/runs.js';
import { findTask } from '../storage/internal/tasks.js';
import { isOutdated } from './covered-values.js';
import { cancel, objectIn, runFrom, unlessRejected, type WorkflowRun, withRun } from './run.js';
import { startRuns } from './start.js';
import { filterByCondition, recordOf } from './values.js';

// A run whose covered values have changed cannot be decided. A new run on the current record replaces it.

const CHANGED = 'The record changed after it was submitted';

/** Finds the outermost outdated run, among this run and the parents that wait for it. */
export async function findOutdated(run: WorkflowRun): Promise<WorkflowRun | undefined> {
  const db = executorOf(run.session);
  const task = run.row.parent_id === null ? undefined : await findTask(db, run.row.parent_id);
  const parent = task && (await findRun(db, task.run_id));
  const outer = parent && (await findOutdated(await runFrom(run.session, parent)));
  return outer ?? ((await isOutdated(run)) ? run : undefined);
}

/** Whether the trigger's condition still holds. One that no longer fits the object does not. */
async function stillApplies(run: WorkflowRun): Promise<boolean> {
  const { session, workflow, state } = run;
  const asRequester = actingAs(session, state.origin?.user ?? state.user);
  const records = [{ record: await recordOf(run) }];
  const matches = filterByCondition(asRequester, objectIn(run), workflow.trigger.condition, records);
  return (await unlessRejected(matches, [])).length > 0;
}

/** Cancels `outdated`, which is the locked run or a parent, and starts it again if its conditions still hold. */
export async function restart(locked: WorkflowRun, outdated: WorkflowRun): Promise<void> {
  const { session, workflow, row, state } = outdated;
  const again = await stillApplies(outdated);
  const reason = again ? `${CHANGED}, so the run started again.` : `${CHANGED}, and no longer meets the conditions.`;
  await cancel(session, [row.id], reason);
  Object.assign(locked, { status: 'cancelled', error: reason });
  if (!again) return;
  const origin = { ...state.origin, requester: state.requester, parent: row.parent_id ?? undefined, replaces: row };
  await startRuns({ ...session, causes: state.causes }, workflow, [{ id: row.record_id }], origin);
}

/** Refuses a decision on an outdated run. The restart must outlast the rollback that the refusal causes. */
export async function assertNotOutdated(run: WorkflowRun): Promise<void> {
  const outdated = await findOutdated(run);
  if (!outdated) return;
  const restartAfterRollback = async (outer: Session): Promise<void> => {
    if (openTransactionOf(outer)) afterRollback(outer, restartAfterRollback);
    await inWriteTransaction(outer, (session) =>
      withRun(session, run.row.id, async (locked) => {
        const found = locked.status === 'running' && (await findOutdated(locked));
        if (found) await restart(locked, found);
      }),
    );
  };
  afterRollback(run.session, restartAfterRollback);
  const next = (await stillApplies(outdated))
    ? 'A new approval takes the place of this one.'
    : 'This approval is withdrawn.';
  throw new GatewayError('CONFLICT', `${CHANGED}. ${next}`);
}

/**
 * Restarts the run if its record changed between a decision and the step that carries it out. Returns whether the run
 * has therefore ended.
 */
export async function restartBeforeActing(run: WorkflowRun, { work }: Step): Promise<boolean> {
  const acts =
    work.kind === 'webhook' ||
    (work.kind === 'effects' && work.effects.some(isWrite)) ||
    run.workflow.onSuccess.some(isWrite);
  const outdated = run.state.decision && acts ? await findOutdated(run) : undefined;
  // Once the decision has been applied and the trigger no longer matches, others may change the record.
  if (!outdated || (run.state.decision === 'applied' && !(await stillApplies(outdated)))) return false;
  await restart(run, outdated);
  return true;
}
