import { GatewayError } from '../common/errors.js';
import { parseJson, stringifyJson } from '../common/json.js';
import { clone, type Data } from '../common/values.js';
import { lockStored } from '../engine/rules/locks.js';
import { actingAs, executorOf, inTransaction, runDeferred, type Session } from '../engine/session.js';
import { type Caller, SYSTEM } from '../model/caller.js';
import type { ObjectModel } from '../model/object.js';
import type { Outcome, Workflow } from '../model/workflow.js';
import { idIs, recordsQuery, selectId } from '../query/builders.js';
import { cancelRuns, findRun, type RunRow, type RunStatus, saveRun } from '../storage/internal/runs.js';
import { findTask, type Task } from '../storage/internal/tasks.js';
import { definitionOf } from './definitions.js';
import { wake } from './queues.js';

export interface RunState {
  /** Who started the run, or last decided in it. */
  user: Caller;
  input: Data;
  /** The initial `user` and `input`, kept if the run may have to restart. */
  readonly origin?: Pick<RunState, 'user' | 'input'>;
  /** In a sub-workflow: who started the outermost run. */
  readonly requester?: string | null;
  /** Whether the last decision has led to a write yet. A wait clears it. */
  decision?: 'pending' | 'applied';
  /** Absent until the first step. */
  variables?: Data;
  /** Each step's result, by step name. */
  step: Data;
  previous_step?: unknown;
  response?: unknown;
  /** The assignees of the latest approval. */
  assignees?: readonly string[];
  outcome?: Outcome;
  /** If a deletion started the run: the deleted record, kept until the run ends. */
  deleted?: Data;
  /** The workflows whose writes led to this run. */
  readonly causes: readonly string[];
  /** Steps since the run last waited. */
  streak: number;
  retries: number;
}

export interface WorkflowRun {
  /** Acts as the system. */
  readonly session: Session;
  /** Not updated as the run changes. */
  readonly row: RunRow;
  readonly workflow: Workflow;
  status: RunStatus;
  error: string | null;
  state: RunState;
}

export type RunWork<T = void> = (run: WorkflowRun) => Promise<T>;
export type TaskWork<T = void> = (run: WorkflowRun, task: Task) => Promise<T>;

export const requesterOf = ({ state, row }: WorkflowRun): string | null => state.requester ?? row.started_by;

/** An error that fails a step. Its message is stored as the reason. */
export const stepError = (message: string): GatewayError => new GatewayError('REJECTED', message);

/** Resolves to `fallback` on a step error, such as a stored condition that no longer fits its object. */
export const unlessRejected = <T>(work: Promise<T>, fallback: T): Promise<T> =>
  work.catch((error: unknown) => {
    if (error instanceof GatewayError && error.code === 'REJECTED') return fallback;
    throw error;
  });

export function objectIn({ session, workflow, row }: WorkflowRun, name = workflow.object): ObjectModel {
  // The row follows a renamed object.
  const object = session.runtime.catalog.objects.get((name === workflow.object && row.object) || name || '');
  if (!object) throw stepError(`The object "${name}" no longer exists.`);
  return object;
}

export async function runFrom(outer: Session, row: RunRow): Promise<WorkflowRun> {
  const state = parseJson(row.state) as RunState;
  const session = { ...actingAs(outer, SYSTEM), causes: [...state.causes, row.workflow] };
  return { session, row, state, status: row.status, error: row.error, workflow: await definitionOf(outer, row) };
}

export async function cancel(session: Session, runIds: readonly string[], reason: string): Promise<void> {
  if (runIds.length > 0) await wake(session, await cancelRuns(executorOf(session), runIds, reason));
}

/** Whether this gateway lacks the run's object. Another may have it, as in a rolling update, or it may return. */
export const lacksObject = ({ session, row }: WorkflowRun): boolean =>
  row.object !== null && !session.runtime.catalog.objects.has(row.object);

/** Locks the record before the run, in the same order as a write, to avoid a deadlock. */
async function lockRecord({ session, row, state, status }: WorkflowRun): Promise<void> {
  const object = session.runtime.catalog.objects.get(row.object ?? '');
  if (!object || row.record_id === null || state.deleted) return;
  const query = recordsQuery(object, idIs(object, row.record_id), [selectId(object)]);
  const found = row.record_deleted ? [] : await lockStored(session, query);
  if (found.length === 0 && status === 'running') await cancel(session, [row.id], 'The record is gone.');
}

/** Locks the run, calls `work` and saves its changes. Needs a transaction. Undefined if there is no such run. */
export async function withRun<T>(session: Session, id: string, work: RunWork<T>): Promise<T | undefined> {
  const db = executorOf(session);
  const seen = await findRun(db, id);
  if (seen) await lockRecord(await runFrom(session, seen));
  const row = seen && (await findRun(db, id, { lock: true }));
  if (!row) return undefined;
  const run = await runFrom(session, row);
  const result = await work(run);
  const { status, error } = run;
  const state = stringifyJson(run.state);
  if (state !== row.state || status !== row.status) await saveRun(db, { id, status, error, state });
  return result;
}

export async function withTask<T>(session: Session, id: string, work: TaskWork<T>): Promise<T | undefined> {
  const db = executorOf(session);
  const seen = await findTask(db, id);
  return seen && withRun(session, seen.run_id, async (run) => work(run, (await findTask(db, id)) ?? seen));
}

/** Applies all of `work` or none of it, both in the database and in `run`. */
export async function inSavepoint(run: WorkflowRun, work: RunWork): Promise<void> {
  const { status, error, state } = await inTransaction(run.session, async (session) => {
    const trial = { ...run, session, state: clone(run.state) };
    await work(trial);
    // Checks `when: commit` rules now, so that they fail the step as other rules do.
    await runDeferred(session);
    return trial;
  });
  Object.assign(run, { status, error, state });
}

/** Returns a reason that is safe to store and show. An unexpected error is logged instead. */
export function reasonOf({ session, row }: WorkflowRun, error: unknown): string {
  if (error instanceof GatewayError) return error.message.replaceAll('\0', '').replace(/\p{Cs}/gu, '');
  session.runtime.logger.error({ err: error, run: row.id }, `A step of the run ${row.id} failed.`);
  return `Something went wrong. The server's log has it under the run's id, ${row.id}.`;
}
