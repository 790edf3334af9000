import { GatewayError } from '../common/errors.js';
import { actingAs, afterRollback, executorOf, openTransactionOf, type Session } from '../engine/session.js';
import { inWriteTransaction } from '../engine/write/transaction.js';
import { isWrite, type Step } from '../model/workflow.js';
import { findRun } from '../storage/workflows/runs.js';
import { findTask } from '../storage/workflows/tasks.js';
import { isOutdated } from './covered-values.js';
import { cancel, objectIn, runFrom, unlessRejected, type WorkflowRun, withRun } from './run.js';
import { startRuns } from './start.js';
import { filterByCondition, recordOf } from './values.js';

// A run whose covered values have changed is not decided. It makes way for a new one, about the record as it is now.

const CHANGED = 'The record changed after it was submitted';

/** Of the run and those that wait for it, the outermost one that is outdated. */
export async function findOutdated(run: WorkflowRun): Promise<WorkflowRun | undefined> {
  const db = executorOf(run.session);
  const task = run.row.parent_id === null ? undefined : await findTask(db, run.row.parent_id);
  const parent = task && (await findRun(db, task.run_id));
  const outer = parent && (await findOutdated(await runFrom(run.session, parent)));
  return outer ?? ((await isOutdated(run)) ? run : undefined);
}

/** Conditions that no longer fit the object do not hold. */
export async function stillApplies(run: WorkflowRun): Promise<boolean> {
  const { session, workflow, state } = run;
  const asRequester = actingAs(session, state.origin?.user ?? state.user);
  const records = [{ record: await recordOf(run) }];
  const matches = filterByCondition(asRequester, objectIn(run), workflow.trigger.condition, records);
  return (await unlessRejected(matches, [])).length > 0;
}

/** Cancels `outdated`, which is the held run or waits for it, and starts it again if its conditions still hold. */
export async function restart(held: WorkflowRun, outdated: WorkflowRun): Promise<void> {
  const { session, workflow, row, state } = outdated;
  const again = await stillApplies(outdated);
  const reason = again ? `${CHANGED}, so the run started again.` : `${CHANGED}, and no longer meets the conditions.`;
  await cancel(session, [row.id], reason);
  Object.assign(held, { status: 'cancelled', error: reason });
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
      withRun(session, run.row.id, async (held) => {
        const found = held.status === 'running' && (await findOutdated(held));
        if (found) await restart(held, found);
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
 * The steps that carry a decision out run a moment after it, and the record may change in that moment too. Says
 * whether it has, and the run has therefore ended.
 */
export async function restartBeforeActing(run: WorkflowRun, { work }: Step): Promise<boolean> {
  const acts =
    work.kind === 'webhook' ||
    (work.kind === 'effects' && work.effects.some(isWrite)) ||
    run.workflow.onSuccess.some(isWrite);
  const outdated = run.state.decision && acts ? await findOutdated(run) : undefined;
  // Once the decision has moved the record on, others may move it further.
  if (!outdated || (run.state.decision === 'applied' && !(await stillApplies(outdated)))) return false;
  await restart(run, outdated);
  return true;
}
