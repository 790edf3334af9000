import { encodeArray } from '../codecs.js';
import { and, desc, eq, getTableColumns, lt, sql } from '../drizzle.js';
import { isVisible, type VisibleRecords } from '../sql/visibility.js';
import { addressedTo, hasAny, type Reader } from './notifications.js';
import { type Executor, ifGiven, isAny, type Newest, orm, PREPARED, prepared } from './orm.js';
import type { RunRow } from './runs.js';
import { runs, tasks } from './tables.js';

type StepStatus = 'ready' | 'waiting' | 'done' | 'skipped' | 'diverted' | 'failed' | 'cancelled';
export type TaskStatus = StepStatus | 'reminded' | 'reassigned' | 'not_escalated' | 'retried';

export type Task = typeof tasks.$inferSelect;
export type NewTask = Pick<Task, 'id' | 'run_id' | 'step' | 'status'> &
  Partial<Pick<Task, 'parent_id' | 'assignees' | 'user_id' | 'error'>>;

export async function insertTasks(db: Executor, given: readonly NewTask[]): Promise<void> {
  await db.query(
    `insert into objectgate.workflow_tasks (id, run_id, parent_id, step, status, assignees, user_id, error, ended_at)
     select id, run_id, parent_id, step, status, assignees, user_id, error, case when status <> 'ready' then now() end
     from jsonb_populate_recordset(null::objectgate.workflow_tasks, $1::jsonb)`,
    [JSON.stringify(given)],
    PREPARED,
  );
}

const CHANGING = 'status, attempt, failures, timer, assignees, watched, action, comment, user_id, error, due_at';

export async function saveTask(db: Executor, task: Task): Promise<void> {
  await db.query(
    `update objectgate.workflow_tasks set (${CHANGING}, ended_at) = (
       select ${CHANGING}, case when status not in ('ready', 'waiting') then now() end
       from jsonb_populate_record(null::objectgate.workflow_tasks, $2::jsonb))
     where id = $1::text`,
    [task.id, JSON.stringify(task)],
    PREPARED,
  );
}

const selectTask = prepared((db, param) =>
  db
    .select()
    .from(tasks)
    .where(eq(tasks.id, param(0))),
);

export const findTask = async (db: Executor, id: string): Promise<Task | undefined> => (await selectTask(db, id))[0];

const selectTasksIn = prepared((db, param) => {
  const where = sql`${tasks.run_id} = ${param(0)} and ${tasks.status} = any(${param(1)}::text[])`;
  return db.select().from(tasks).where(where).orderBy(tasks.position);
});

export const findTasksIn = (db: Executor, runId: string, statuses: readonly StepStatus[]): Promise<Task[]> =>
  selectTasksIn(db, runId, encodeArray(statuses));

export async function findHistory(db: Executor, runIds: readonly string[]): Promise<Task[]> {
  return orm(db).select().from(tasks).where(isAny(tasks.run_id, runIds)).orderBy(tasks.position);
}

const ofRun = eq(runs.id, tasks.run_id);
const isWaiting = eq(tasks.status, 'waiting');

/** The objects of the approvals that reach the reader only if they can read the record. */
export async function objectsOfApprovals(db: Executor, reader: Reader): Promise<string[]> {
  const where = and(isWaiting, hasAny(tasks.assignees, reader.audienceIfReadable));
  const rows = await orm(db).selectDistinct({ object: runs.object }).from(tasks).innerJoin(runs, ofRun).where(where);
  return rows.flatMap(({ object }) => object ?? []);
}

export const exceptUser = (id: string): string => `except:${id}`;

export async function findAssigned(
  db: Executor,
  reader: Reader,
  visible: VisibleRecords,
  { limit, before }: Newest,
): Promise<(Task & { readonly run: RunRow })[]> {
  const where = and(
    isWaiting,
    addressedTo(reader, tasks.assignees, sql`not record_deleted and ${isVisible(visible, runs)}`),
    sql`not assignees ? ${exceptUser(reader.id)}`,
    ifGiven(tasks.id, before, lt),
  );
  const columns = { ...getTableColumns(tasks), run: runs };
  return orm(db).select(columns).from(tasks).innerJoin(runs, ofRun).where(where).orderBy(desc(tasks.id)).limit(limit);
}
