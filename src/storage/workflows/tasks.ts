import { encodeArray } from '../codecs.js';
import type { Executor } from '../connection/database.js';
import { jsonRows, type Newest } from '../json-rows.js';
import { addressedTo, type Reader } from '../notifications.js';
import { type VisibleRecords, visibleRows } from '../sql/visibility.js';
import type { RunRow } from './runs.js';

type StepStatus = 'ready' | 'waiting' | 'done' | 'skipped' | 'diverted' | 'failed' | 'cancelled';

/** One visit of a run to a step, or something that befell one. Together they are the run's history. */
export interface Task {
  readonly id: string;
  readonly run_id: string;
  /** The task of the parallel step that this is a part of. */
  readonly parent_id: string | null;
  readonly step: string;
  status: StepStatus | 'reminded' | 'reassigned' | 'not_escalated' | 'retried';
  /** Goes up each time that the step begins again, which voids the jobs of the time before. */
  attempt: number;
  failures: number;
  /** Which of the step's timers is next. */
  timer: number;
  /** Written like a notification's audience. `except:<id>` names a user who may not decide. */
  assignees: readonly string[] | null;
  /** While it waits for the record to change: the watched field's value, as JSON. */
  watched: string | null;
  action: string | null;
  comment: string | null;
  user_id: string | null;
  error: string | null;
  due_at: string | null;
  readonly started_at: string;
  readonly ended_at: string | null;
}

export type NewTask = Pick<Task, 'id' | 'run_id' | 'step' | 'status'> &
  Partial<Pick<Task, 'parent_id' | 'assignees' | 'user_id' | 'error'>>;

export async function insertTasks(db: Executor, tasks: readonly NewTask[]): Promise<void> {
  await db.query(
    `insert into objectgate.workflow_tasks (id, run_id, parent_id, step, status, assignees, user_id, error, ended_at)
     select id, run_id, parent_id, step, status, assignees, user_id, error, case when status <> 'ready' then now() end
     from jsonb_populate_recordset(null::objectgate.workflow_tasks, $1::jsonb)`,
    [JSON.stringify(tasks)],
    { prepare: true },
  );
}

export async function saveTask(db: Executor, task: Task): Promise<void> {
  await db.query(
    `update objectgate.workflow_tasks
     set (status, attempt, failures, timer, assignees, watched, action, comment, user_id, error, due_at, ended_at) = (
       select status, attempt, failures, timer, assignees, watched, action, comment, user_id, error, due_at,
         case when status not in ('ready', 'waiting') then now() end
       from jsonb_populate_record(null::objectgate.workflow_tasks, $2::jsonb))
     where id = $1::text`,
    [task.id, JSON.stringify(task)],
    { prepare: true },
  );
}

const SELECT = 'select to_jsonb(task) from objectgate.workflow_tasks task';

export async function findTask(db: Executor, id: string): Promise<Task | undefined> {
  return jsonRows<Task>(await db.query(`${SELECT} where id = $1::text`, [id], { prepare: true }))[0];
}

export async function findTasksIn(db: Executor, runId: string, statuses: readonly StepStatus[]): Promise<Task[]> {
  const text = `${SELECT} where run_id = $1::text and status = any($2::text[]) order by position`;
  return jsonRows(await db.query(text, [runId, encodeArray(statuses)], { prepare: true }));
}

export async function findHistory(db: Executor, runIds: readonly string[]): Promise<Task[]> {
  return jsonRows(await db.query(`${SELECT} where run_id = any($1::text[]) order by position`, [encodeArray(runIds)]));
}

/** The objects of the approvals that reach the reader only if they can read the record. */
export async function objectsOfApprovals(db: Executor, reader: Reader): Promise<string[]> {
  const rows = await db.query(
    `select distinct object from objectgate.workflow_tasks task join objectgate.workflow_runs run on run.id = task.run_id
     where task.status = 'waiting' and assignees ?| $1::text[]`,
    [encodeArray(reader.audienceIfReadable)],
  );
  return rows.map(([object]) => String(object));
}

export const exceptUser = (id: string): string => `except:${id}`;

export async function findAssigned(
  db: Executor,
  reader: Reader,
  scopes: VisibleRecords,
  { limit, before }: Newest,
): Promise<(Task & { readonly run: RunRow })[]> {
  const scoped = visibleRows(scopes, 'run');
  const { bind, params } = scoped;
  const addressed = addressedTo(reader, 'assignees', {
    ...scoped,
    inScope: `not record_deleted and ${scoped.inScope}`,
  });
  const rows = await db.query(
    `select to_jsonb(task) || jsonb_build_object('run', run) from objectgate.workflow_tasks task
     join objectgate.workflow_runs run on run.id = task.run_id
     where task.status = 'waiting' and ${addressed} and not assignees ? ${bind(exceptUser(reader.id))}::text
       ${before === undefined ? '' : `and task.id < ${bind(before)}::text`}
     order by task.id desc limit ${bind(String(limit))}::integer`,
    params,
  );
  return jsonRows(rows);
}
