import { encodeArray } from '../codecs.js';
import type { Executor } from '../connection/database.js';
import { jsonRows, type Newest } from '../json-rows.js';
import { type VisibleRecords, visibleRows } from '../sql/visibility.js';

export const RUN_STATUSES = ['running', 'completed', 'approved', 'rejected', 'failed', 'cancelled'] as const;
export type RunStatus = (typeof RUN_STATUSES)[number];

export interface RunRow {
  readonly id: string;
  readonly workflow: string;
  /** Names the definition that the run started with. */
  readonly version: string;
  readonly object: string | null;
  readonly record_id: string | null;
  /** A record that has the id now is another one. */
  readonly record_deleted: boolean;
  /** JSON: a digest of each value that the run's approvals cover. Null until the write that started it has ended. */
  readonly covered: string | null;
  /** Someone else has changed one of those values, even if it has been changed back. */
  readonly outdated: boolean;
  /** The task of another run that waits for this one. */
  readonly parent_id: string | null;
  readonly status: RunStatus;
  /** JSON. */
  readonly state: string;
  readonly error: string | null;
  readonly started_by: string | null;
  readonly started_at: string;
  readonly ended_at: string | null;
}

export async function saveVersions(
  db: Executor,
  versions: readonly { version: string; definition: string }[],
): Promise<void> {
  await db.query(
    `insert into objectgate.workflow_versions
     select * from jsonb_populate_recordset(null::objectgate.workflow_versions, $1::jsonb) order by version
     on conflict do nothing`,
    [JSON.stringify(versions)],
  );
}

export async function findVersion(db: Executor, version: string): Promise<string> {
  const [[definition] = []] = await db.query(
    'select definition from objectgate.workflow_versions where version = $1::text',
    [version],
  );
  return String(definition);
}

/** Null stands for the runs without a record. A failed run counts, since it can be retried. */
export async function objectsOfUnfinishedRuns(db: Executor): Promise<(string | null)[]> {
  const rows = await db.query(
    `select distinct case when record_id is not null then object end from objectgate.workflow_runs
     where status = 'running' or status = 'failed'`,
  );
  return rows.map(([object]) => object ?? null);
}

/** Gives the ids of those that start: not where the record has an active run or, with `once`, has ever had one. */
export async function insertRuns(
  db: Executor,
  common: Pick<RunRow, 'workflow' | 'version' | 'object' | 'parent_id' | 'started_by'>,
  runs: readonly Pick<RunRow, 'id' | 'record_id' | 'state' | 'record_deleted'>[],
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
    [workflow, version, object, parent_id, started_by, JSON.stringify(runs), String(once)],
  );
  return rows.map(([id]) => String(id));
}

/** What is left of a removed run counts only for `run_once`. */
const SELECT = 'select to_jsonb(run) from objectgate.workflow_runs run where not removed';

export async function findRun(db: Executor, id: string, { lock = false } = {}): Promise<RunRow | undefined> {
  const text = `${SELECT} and id = $1::text${lock ? ' for no key update' : ''}`;
  return jsonRows<RunRow>(await db.query(text, [id], { prepare: true }))[0];
}

const SEARCHED = ['id', 'object', 'record_id', 'workflow', 'status'] as const;

export type RunSearch = Newest & { readonly [Key in (typeof SEARCHED)[number]]?: string } & {
  /** Leaves out the runs of records that have been deleted. */
  readonly ofStoredRecords?: boolean;
};

/** Of an object that has a scope, only the runs of the records in it, and those without a record. */
export async function findRuns(db: Executor, search: RunSearch, scopes: VisibleRecords): Promise<RunRow[]> {
  const { inScope, params, bind } = visibleRows(scopes, 'run');
  const test = (left: string, value?: string): string[] =>
    value === undefined ? [] : [`${left} ${bind(value)}::text`];
  const conditions = [
    `case ${inScope} when true then not record_deleted when false then record_id is null else true end`,
    ...(search.ofStoredRecords ? ['not record_deleted'] : []),
    ...SEARCHED.flatMap((key) => test(`${key} =`, search[key])),
    ...test('id <', search.before),
  ];
  const limit = bind(String(search.limit));
  return jsonRows(
    await db.query(`${SELECT} and ${conditions.join(' and ')} order by id desc limit ${limit}::integer`, params),
  );
}

/** The latest run that a task has started and waits for. */
export async function findChildRun(db: Executor, taskId: string): Promise<RunRow | undefined> {
  return jsonRows<RunRow>(await db.query(`${SELECT} and parent_id = $1::text order by id desc limit 1`, [taskId]))[0];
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
  return jsonRows(rows);
}

export async function flagRuns(
  db: Executor,
  flag: 'record_deleted' | 'outdated',
  ids: readonly string[],
): Promise<void> {
  if (ids.length === 0) return;
  await db.query(`update objectgate.workflow_runs set ${flag} = true where id = any($1::text[])`, [encodeArray(ids)]);
}

export async function saveCovered(db: Executor, runs: readonly Pick<RunRow, 'id' | 'covered'>[]): Promise<void> {
  await db.query(
    `update objectgate.workflow_runs run set covered = given.covered
     from jsonb_to_recordset($1::jsonb) given(id text, covered text) where run.id = given.id`,
    [JSON.stringify(runs)],
  );
}

export async function saveRun(db: Executor, run: Pick<RunRow, 'id' | 'status' | 'state' | 'error'>): Promise<void> {
  await db.query(
    `update objectgate.workflow_runs set status = $2::text, state = $3::text, error = $4::text,
       ended_at = case when $2::text <> 'running' then coalesce(ended_at, now()) end
     where id = $1::text`,
    [run.id, run.status, run.state, run.error],
    { prepare: true },
  );
}

/** Ends these runs, and those that they wait for. Gives the tasks that were waiting for any of them. */
export async function cancelRuns(db: Executor, ids: readonly string[], reason: string): Promise<string[]> {
  const rows = await db.query(
    `with recursive doomed(id) as (
       select unnest($1::text[]) collate "C"
       union select child.id from doomed join objectgate.workflow_tasks task on task.run_id = doomed.id
         join objectgate.workflow_runs child on child.parent_id = task.id),
     ended as (
       update objectgate.workflow_runs set status = 'cancelled', error = $2::text, ended_at = now()
       where id = any(array(select id from doomed)) and status = 'running' returning id, parent_id),
     closed as (
       update objectgate.workflow_tasks set status = 'cancelled', ended_at = now()
       where run_id = any(array(select id from ended)) and status in ('ready', 'waiting'))
     select parent_id from ended where parent_id is not null`,
    [encodeArray(ids), reason],
  );
  return rows.map(([id]) => String(id));
}
