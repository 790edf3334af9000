import { encodeArray } from '../codecs.js';
import { and, desc, eq, lt, type SQL, sql } from '../drizzle.js';
import { isVisible, type VisibleRecords } from '../sql/visibility.js';
import {
  daysAgo,
  type Executor,
  execute,
  ifGiven,
  isAny,
  type Newest,
  type Orm,
  orm,
  PREPARED,
  prepared,
  textArray,
} from './orm.js';
import { runs, tasks, versions } from './tables.js';

export const RUN_STATUSES = ['running', 'completed', 'approved', 'rejected', 'failed', 'cancelled'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export type RunRow = Readonly<typeof runs.$inferSelect>;

export async function saveVersions(db: Executor, given: readonly (typeof versions.$inferInsert)[]): Promise<void> {
  const rows = sql`select * from jsonb_populate_recordset(null::${versions}, ${JSON.stringify(given)}) order by version`;
  await orm(db).insert(versions).select(rows).onConflictDoNothing();
}

export async function findVersion(db: Executor, version: string): Promise<string> {
  const [row] = await orm(db).select().from(versions).where(eq(versions.version, version));
  return String(row?.definition);
}

/** Includes null if a run has no record. A failed run counts as unfinished, since it can be retried. */
export async function objectsOfUnfinishedRuns(db: Executor): Promise<(string | null)[]> {
  const object = sql<string | null>`case when record_id is not null then object end`;
  const rows = await orm(db).selectDistinct({ object }).from(runs).where(sql`status = 'running' or status = 'failed'`);
  return rows.map((row) => row.object);
}

/** Returns the ids of the new runs. Skips a record that has an active run or, with `once`, has ever had one. */
export async function insertRuns(
  db: Executor,
  common: Pick<RunRow, 'workflow' | 'version' | 'object' | 'parent_id' | 'started_by'>,
  given: readonly Pick<RunRow, 'id' | 'record_id' | 'state' | 'record_deleted'>[],
  once: boolean,
): Promise<string[]> {
  const { workflow, version, object, parent_id, started_by } = common;
  const rows = await db.query(
    `insert into objectgate.workflow_runs (workflow, version, object, parent_id, started_by, id, record_id, state, record_deleted)
     select $1::text, $2::text, $3::text, $4::text, $5::text, given.*
     from jsonb_to_recordset($6::jsonb) given(id text, record_id text, state text, record_deleted boolean)
     where not ($7::boolean and exists (select from objectgate.workflow_runs earlier
       where earlier.object = $3::text and earlier.record_id = given.record_id and earlier.workflow = $1::text
         and not earlier.record_deleted))
     on conflict do nothing returning id`,
    [workflow, version, object, parent_id, started_by, JSON.stringify(given), String(once)],
  );
  return rows.map(([id]) => String(id));
}

const selectRuns = (db: Orm, where?: SQL) => db.select().from(runs).where(and(sql`not removed`, where));

const readRun = prepared((db, param) => selectRuns(db, eq(runs.id, param(0))));
const lockRun = prepared((db, param) => selectRuns(db, eq(runs.id, param(0))).for('no key update'));

export const findRun = async (db: Executor, id: string, { lock = false } = {}): Promise<RunRow | undefined> =>
  (await (lock ? lockRun : readRun)(db, id))[0];

const SEARCHED = ['id', 'object', 'record_id', 'workflow', 'status'] as const;

export type RunSearch = Newest & { readonly [Key in (typeof SEARCHED)[number]]?: string } & {
  /** Leaves out the runs of records that have been deleted. */
  readonly ofStoredRecords?: boolean;
};

/** Where an object has a filter in `visible`, returns only runs of records that pass it, and runs without a record. */
export async function findRuns(db: Executor, search: RunSearch, visible: VisibleRecords): Promise<RunRow[]> {
  const where = and(
    sql`case ${isVisible(visible, runs)} when true then not record_deleted when false then record_id is null else true end`,
    search.ofStoredRecords ? sql`not record_deleted` : undefined,
    ...SEARCHED.map((key) => ifGiven(runs[key], search[key])),
    ifGiven(runs.id, search.before, lt),
  );
  return selectRuns(orm(db), where).orderBy(desc(runs.id)).limit(search.limit);
}

/** The latest run that a task has started and waits for. */
export async function findChildRun(db: Executor, taskId: string): Promise<RunRow | undefined> {
  return (await selectRuns(orm(db), eq(runs.parent_id, taskId)).orderBy(desc(runs.id)).limit(1))[0];
}

export interface ActiveRun extends Pick<RunRow, 'id' | 'workflow' | 'version' | 'covered'> {
  readonly record_id: string;
  /** Its tasks that wait for the record to change. */
  readonly watchers: readonly string[];
}

export async function findActiveRuns(db: Executor, object: string, recordIds: readonly string[]): Promise<ActiveRun[]> {
  const rows = await db.query(
    `select to_jsonb(found) from (
       select id, workflow, version, record_id, covered, array(select id from objectgate.workflow_tasks
         where run_id = run.id and status = 'waiting' and watched is not null) as watchers
       from objectgate.workflow_runs run
       where object = $1::text and record_id = any($2::text[]) and status = 'running' and not record_deleted) found`,
    [object, encodeArray(recordIds)],
  );
  return rows.map(([run]) => JSON.parse(String(run)));
}

export async function flagRuns(
  db: Executor,
  flag: 'record_deleted' | 'outdated',
  ids: readonly string[],
): Promise<void> {
  const set = { [flag]: true };
  if (ids.length > 0) await orm(db).update(runs).set(set).where(isAny(runs.id, ids));
}

export async function saveCovered(db: Executor, given: readonly Pick<RunRow, 'id' | 'covered'>[]): Promise<void> {
  const rows = sql`jsonb_to_recordset(${JSON.stringify(given)}) given(id text, covered text)`;
  await execute(db, sql`update ${runs} set covered = given.covered from ${rows} where ${runs.id} = given.id`);
}

export async function saveRun(db: Executor, run: Pick<RunRow, 'id' | 'status' | 'state' | 'error'>): Promise<void> {
  await db.query(
    `update objectgate.workflow_runs set status = $2::text, state = $3::text, error = $4::text,
       ended_at = case when $2::text <> 'running' then coalesce(ended_at, now()) end
     where id = $1::text`,
    [run.id, run.status, run.state, run.error],
    PREPARED,
  );
}

/** Cancels these runs and their sub-workflows. Returns the ids of the tasks that were waiting for any of them. */
export async function cancelRuns(db: Executor, ids: readonly string[], reason: string): Promise<string[]> {
  const cancel = sql`with recursive tree(id) as (
      select unnest(${textArray(ids)}) collate "C"
      union select child.id from tree join ${tasks} task on task.run_id = tree.id
        join ${runs} child on child.parent_id = task.id),
    ended as (
      update ${runs} set status = 'cancelled', error = ${reason}, ended_at = now()
      where id = any(array(select id from tree)) and status = 'running' returning id, parent_id),
    closed as (
      update ${tasks} set status = 'cancelled', ended_at = now()
      where run_id = any(array(select id from ended)) and status in ('ready', 'waiting'))
    select parent_id from ended where parent_id is not null`;
  return (await execute(db, cancel)).map(([id]) => String(id));
}

const RUNS_PER_BATCH = 200;

export type ExpiredRun = Pick<RunRow, 'id' | 'workflow' | 'version' | 'record_id' | 'record_deleted'>;

/**
 * The next runs by id that finished over `days` ago, and the markers of deleted records. A failed run can be
 * retried, so it has not finished. An unfinished run may yet look at its sub-workflows, so those stay too.
 */
export async function findExpiredRuns(db: Executor, days: number, afterId: string): Promise<ExpiredRun[]> {
  const { id, workflow, version, record_id, record_deleted } = runs;
  const expired = sql`id > ${afterId} and status not in ('running', 'failed') and (not removed or record_deleted)
    and ended_at < ${daysAgo(days)} and not exists (
      select from ${tasks} task join ${runs} parent on parent.id = task.run_id
      where task.id = ${runs.parent_id} and parent.status in ('running', 'failed'))`;
  const columns = { id, workflow, version, record_id, record_deleted };
  return orm(db).select(columns).from(runs).where(expired).orderBy(id).limit(RUNS_PER_BATCH);
}

/** Removes runs with their history. Those in `marked` leave a marker: a row that says only that the record had one. */
export async function removeRuns(db: Executor, ids: readonly string[], marked: readonly string[]): Promise<void> {
  const isMarked = isAny(runs.id, marked);
  const remove = sql`with held as (select id from ${runs} where ${isAny(runs.id, ids)} for update skip locked),
    history as (delete from ${tasks} where run_id in (select id from held)),
    markers as (
      update ${runs} set removed = true, state = '{}', covered = null, error = null, started_by = null, parent_id = null
      where id in (select id from held) and ${isMarked})
    delete from ${runs} where id in (select id from held) and not ${isMarked}`;
  await execute(db, remove);
}
