import { badInput } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { type Data, groupBy, quote } from '../common/values.js';
import { notFound } from '../engine/read/json.js';
import { readOne } from '../engine/read/read.js';
import { storedIdsAmong } from '../engine/read/stored.js';
import { visibleToAdmin, visibleToReader } from '../engine/read/visibility.js';
import { executorOf, type Session } from '../engine/session.js';
import { recordId } from '../engine/write/targets.js';
import type { ObjectModel } from '../model/object.js';
import { type Choice, stepOf, type Workflow } from '../model/workflow.js';
import { peopleOf, readerOf } from '../notifications/audience.js';
import { newestArgsOf, textArgument } from '../notifications/inbox.js';
import { idIs, recordsQuery, selectId } from '../query/builders.js';
import { findObject, noSuchObject } from '../query/json/parse.js';
import { findRuns, RUN_STATUSES, type RunRow } from '../storage/internal/runs.js';
import { findAssigned, findHistory, objectsOfApprovals, type Task } from '../storage/internal/tasks.js';
import { choicesOf } from './approvals.js';
import { definitionOf } from './definitions.js';
import { runFrom, unlessRejected, type WorkflowRun } from './run.js';
import { holds } from './values.js';

export async function offeredChoices(run: WorkflowRun, task: Task): Promise<Choice[]> {
  const offered: Choice[] = [];
  for (const choice of choicesOf(run, task)) {
    // One run with a missing record or a broken condition must not fail the whole list.
    if (await unlessRejected(holds(run, choice.condition), false)) offered.push(choice);
  }
  return offered;
}

/** Lists the approvals that wait for the caller. */
export async function listApprovals(session: Session, args: Data): Promise<Data[]> {
  const reader = readerOf(session, 'see your approvals');
  const db = executorOf(session);
  const scopes = await visibleToReader(session, await objectsOfApprovals(db, reader));
  const approvals: Data[] = [];
  for (const { run: row, ...task } of await findAssigned(db, reader, scopes, newestArgsOf(session, args))) {
    const run = await runFrom(session, row);
    run.state.user = session.caller;
    const choices = await offeredChoices(run, task);
    approvals.push({
      ...task,
      workflow: row.workflow,
      workflow_label: run.workflow.label,
      step_label: stepOf(run.workflow, task.step).label,
      object: row.object,
      record_id: row.record_id,
      created_at: task.started_at,
      actions: choices.map(({ name }) => name),
      choices: choices.map((one) => ({
        ...one,
        comment_required: one.commentRequired,
        required_input: one.requiredInput,
      })),
    });
  }
  return approvals;
}

function historyEntry(workflow: Workflow, task: Task): Data {
  const { label, work } = stepOf(workflow, task.step);
  const { users, roles } = peopleOf(task.assignees);
  const choice = work.kind === 'approval' ? work.choices.find(({ name }) => name === task.action) : undefined;
  return { ...task, step_label: label, action_label: choice?.label, assigned_users: users, assigned_roles: roles };
}

/** Only `admin` sees errors: a step runs as the system, so its error may quote restricted data. */
export async function presentRuns(session: Session, rows: readonly RunRow[]): Promise<Data[]> {
  const ids = rows.map(({ id }) => id);
  const histories = groupBy(await findHistory(executorOf(session), ids), ({ run_id }) => run_id);
  const withheld = session.rights.has(['admin']) ? {} : { error: null };
  const runs: Data[] = [];
  for (const row of rows) {
    const workflow = await definitionOf(session, row);
    const history = (histories.get(row.id) ?? []).map((task) => ({ ...historyEntry(workflow, task), ...withheld }));
    runs.push({ ...row, ...withheld, workflow_label: workflow.label, history });
  }
  return runs;
}

export async function assertReadable(session: Session, object: ObjectModel, id: string): Promise<void> {
  session.rights.assertMay(object, 'read');
  if (!(await readOne(session, recordsQuery(object, idIs(object, id), [selectId(object)])))) throw notFound(object, id);
}

/** Lists runs with their history. Anyone but `admin` must name a record that they can read. */
export async function listRuns(session: Session, args: Data): Promise<Data[]> {
  const { rights, runtime } = session;
  const [name, given, workflow, status] = ['object', 'record_id', 'workflow', 'status'].map((key) =>
    textArgument(session, args, key),
  );
  const object = name === undefined ? undefined : findObject(runtime.catalog, name);
  if (name !== undefined && !object) throw badInput(noSuchObject(runtime.catalog, name));
  const id = object && given !== undefined ? recordId(object, given) : given;
  if (status !== undefined && !RUN_STATUSES.some((known) => known === status)) {
    throw badInput(`${quote(status)} is not the status of a run.${didYouMean(status, RUN_STATUSES)}`, ['status']);
  }
  const isAdmin = rights.has(['admin']);
  if (!isAdmin) {
    if (!object || id === undefined) throw rights.refusal('list runs without naming a record', { operation: 'read' });
    await assertReadable(session, object, id);
  }
  // The runs of a deleted record are listed under its id only until another record reuses the id.
  const ofStoredRecords =
    !isAdmin || (object && id !== undefined && (await storedIdsAmong(session, object, [id])).size > 0);
  const filter = { object: object?.name, record_id: id, workflow, status, ofStoredRecords };
  const search = { ...newestArgsOf(session, args), ...filter };
  const scopes = isAdmin ? visibleToAdmin(session) : await visibleToReader(session, []);
  return presentRuns(session, await findRuns(executorOf(session), search, scopes));
}
