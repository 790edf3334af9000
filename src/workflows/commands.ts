import { badInput, GatewayError } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { type Data, isData, own, quote } from '../common/values.js';
import { storedById } from '../engine/read/stored.js';
import { canRead, visibleToAdmin } from '../engine/read/visibility.js';
import { executorOf, type Session } from '../engine/session.js';
import { recordId } from '../engine/write/targets.js';
import { isBlank } from '../fields/types.js';
import type { Workflow } from '../model/workflow.js';
import { readerOf } from '../notifications/audience.js';
import { textArgument } from '../notifications/inbox.js';
import type { Reader } from '../storage/internal/notifications.js';
import { findActiveRuns, findRun, findRuns } from '../storage/internal/runs.js';
import { exceptUser, findTasksIn, type Task } from '../storage/internal/tasks.js';
import { decide } from './approvals.js';
import { addHistory, updateTask } from './flow.js';
import { assertReadable, offeredChoices, presentRuns } from './lists.js';
import { enqueue } from './queues.js';
import { assertNotOutdated } from './restart.js';
import { cancel, type RunWork, type WorkflowRun, withRun, withTask } from './run.js';
import { setTimeouts, startRuns } from './start.js';
import { filterByCondition } from './values.js';

const conflict = (message: string): GatewayError => new GatewayError('CONFLICT', message);

function inputOf({ input }: Data): Data {
  if (input === undefined || input === null) return {};
  if (!isData(input)) throw badInput(`Expected an object, not ${quote(input)}.`, ['input']);
  return input;
}

async function presentRun(session: Session, id: string): Promise<Data | undefined> {
  const row = await findRun(executorOf(session), id);
  return row && (await presentRuns(session, [row]))[0];
}

async function isAssigned(session: Session, reader: Reader, { row }: WorkflowRun, task: Task): Promise<boolean> {
  const isAmong = (people: readonly string[]): boolean => task.assignees?.some((one) => people.includes(one)) ?? false;
  if (isAmong(reader.audience)) return true;
  if (!isAmong(reader.audienceIfReadable) || row.object === null || row.record_id === null || row.record_deleted)
    return false;
  return canRead(session, row.object, row.record_id);
}

/** Applies the caller's decision to an approval. Like every command in this file, it needs a transaction. */
export async function decideApproval(session: Session, args: Data): Promise<Data> {
  const reader = readerOf(session, 'decide an approval');
  const [id = '', action = '', comment] = ['id', 'action', 'comment'].map((key) => textArgument(session, args, key));
  const input = inputOf(args);
  const result = await withTask(session, id, async (run, task) => {
    if (task.assignees?.includes(exceptUser(reader.id))) {
      throw session.rights.refusal('decide on your own request', { operation: 'update' });
    }
    if (!(await isAssigned(session, reader, run, task))) {
      throw session.rights.refusal('decide an approval that is not assigned to you', { operation: 'update' });
    }
    if (task.status !== 'waiting') {
      throw conflict(task.action === null ? 'This approval is no longer open.' : 'This approval is already decided.');
    }
    await assertNotOutdated(run);
    run.state.user = session.caller;
    const choices = await offeredChoices(run, task);
    const choice = choices.find(({ name }) => name === action);
    if (!choice) {
      const names = choices.map(({ name }) => name);
      throw badInput(`${quote(action)} is not on offer. Use ${names.join(' or ')}.`, ['action']);
    }
    if (choice.commentRequired && !comment?.trim()) throw badInput(`"${choice.label}" needs a comment.`, ['comment']);
    // Any other key could overwrite the input that the run started with.
    const stray = Object.keys(input).find((name) => !choice.requiredInput.includes(name));
    if (stray !== undefined) throw badInput(`"${choice.label}" takes no ${quote(stray)}.`, ['input']);
    const missing = choice.requiredInput.find((name) => isBlank(own({ ...input, comment }, name)));
    if (missing !== undefined) throw badInput(`"${choice.label}" needs "${missing}".`, ['input']);
    await decide(run, task, choice, { user: session.caller, comment, input });
    return { run_id: task.run_id, status: run.status };
  });
  if (!result) throw new GatewayError('NOT_FOUND', `There is no approval ${quote(id)}.`);
  return result;
}

/** Checks that the caller may start a run for this record, and returns the record's id. */
async function startable(session: Session, workflow: Workflow, given: string | undefined): Promise<string | null> {
  const object = workflow.trigger.perRecord ? session.runtime.catalog.objects.get(workflow.object ?? '') : undefined;
  if (!object) {
    if (given !== undefined) throw badInput(`"${workflow.name}" is not about a record.`, ['record_id']);
    return null;
  }
  if (given === undefined)
    throw badInput(`"${workflow.name}" needs the id of a "${object.name}" record.`, ['record_id']);
  const id = recordId(object, given);
  await assertReadable(session, object, id);
  const records = Array.from((await storedById(session, object, [id])).values(), (record) => ({ record }));
  if ((await filterByCondition(session, object, workflow.trigger.condition, records)).length > 0) return id;
  throw new GatewayError('REJECTED', `This record does not meet the conditions of "${workflow.name}".`);
}

/** Starts a run manually. */
export async function startWorkflow(session: Session, args: Data): Promise<Data | undefined> {
  const { rights, runtime } = session;
  const name = String(args.workflow);
  const { workflows } = runtime.catalog;
  const workflow = workflows.get(name);
  if (!rights.has(['admin', ...(workflow?.trigger.manual?.roles ?? [])])) {
    throw rights.refusal(`start the workflow ${quote(name)}`, { operation: 'update' });
  }
  if (!workflow)
    throw badInput(`There is no workflow ${quote(name)}.${didYouMean(name, workflows.keys())}`, ['workflow']);
  if (!workflow.active) throw badInput(`"${name}" is not active.`, ['workflow']);
  if (workflow.trigger.writes.includes('delete')) throw badInput(`Only a deletion starts "${name}".`, ['workflow']);
  const subject = { id: await startable(session, workflow, textArgument(session, args, 'record_id')) };
  const [id] = await startRuns(session, workflow, [subject], { input: inputOf(args) });
  if (id === undefined) throw conflict(`This record already has a run of "${name}".`);
  return presentRun(session, id);
}

async function administer(session: Session, args: Data, verb: string, work: RunWork): Promise<Data> {
  if (!session.rights.has(['admin'])) throw session.rights.refusal(`${verb} a run`, { operation: 'update' });
  const id = textArgument(session, args, 'id') ?? '';
  const [known] = await findRuns(executorOf(session), { id, limit: 1 }, visibleToAdmin(session));
  if (known) await withRun(session, id, work);
  const run = known && (await presentRun(session, id));
  if (!run) throw new GatewayError('NOT_FOUND', `There is no run ${quote(id)}.`);
  return run;
}

/** Resumes a failed run at the steps that were open. */
export const retryWorkflow = (session: Session, args: Data): Promise<Data> =>
  administer(session, args, 'retry', async (run) => {
    const { row, workflow, state } = run;
    const db = executorOf(session);
    if (run.status !== 'failed') throw conflict(`Only a failed run can be retried, and this one is ${run.status}.`);
    if (row.record_deleted && !state.deleted) throw conflict('The record of this run has been deleted.');
    const rivals =
      row.object && row.record_id && !row.record_deleted ? await findActiveRuns(db, row.object, [row.record_id]) : [];
    if (rivals.some((rival) => rival.workflow === row.workflow))
      throw conflict('The record has a newer run under way.');
    Object.assign(run, { status: 'running', error: null });
    Object.assign(state, { streak: 0, retries: state.retries + 1 });
    const failed = await findTasksIn(db, row.id, ['failed']);
    for (const task of failed) {
      const hasParts = failed.some(({ parent_id }) => parent_id === task.id);
      await addHistory(run, task, { status: 'retried', user_id: session.caller.id, error: task.error });
      const status = hasParts ? 'waiting' : 'ready';
      await updateTask(run, task, { status, attempt: task.attempt + 1, failures: 0, error: null });
      if (!hasParts) await enqueue(session, { kind: 'begin', task: task.id, attempt: task.attempt });
    }
    await setTimeouts(session, workflow, [row.id], state.retries);
  });

/** Cancels a run and the sub-workflows that it waits for. */
export const cancelWorkflow = (session: Session, args: Data): Promise<Data> =>
  administer(session, args, 'cancel', ({ row, status }) => {
    if (status !== 'running' && status !== 'cancelled') throw conflict(`This run has already ended as ${status}.`);
    return cancel(session, [row.id], `Cancelled by ${session.caller.id ?? 'the system'}.`);
  });
