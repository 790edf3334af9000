import { encodeArray } from '../codecs.js';
import type { Executor } from '../connection/database.js';
import { jsonRows } from '../json-rows.js';
import type { RunRow } from './runs.js';

const RUNS_PER_BATCH = 200;

export type ExpiredRun = Pick<RunRow, 'id' | 'workflow' | 'version' | 'record_id' | 'record_deleted'>;

/**
 * The next runs by id that finished over so many days ago, and the markers of deleted records. A failed run can be
 * retried, so it has not finished. An unfinished run may yet look at its sub-workflows, so those stay too.
 */
export async function findExpiredRuns(db: Executor, days: number, afterId: string): Promise<ExpiredRun[]> {
  const rows = await db.query(
    `select to_jsonb(found) from (
       select id, workflow, version, record_id, record_deleted from objectgate.workflow_runs run
       where id > $2::text and status not in ('running', 'failed') and (not removed or record_deleted)
         and ended_at < now() - make_interval(hours => 24 * $1::integer)
         and not exists (
           select from objectgate.workflow_tasks task join objectgate.workflow_runs parent on parent.id = task.run_id
           where task.id = run.parent_id and parent.status in ('running', 'failed'))
       order by id limit ${RUNS_PER_BATCH}) found`,
    [String(days), afterId],
  );
  return jsonRows(rows);
}

/** Removes runs with their history. Those in `marked` leave a marker: a row that says only that the record had one. */
export async function removeRuns(db: Executor, ids: readonly string[], marked: readonly string[]): Promise<void> {
  await db.query(
    `with held as (select id from objectgate.workflow_runs where id = any($1::text[]) for update skip locked),
     history as (delete from objectgate.workflow_tasks where run_id in (select id from held)),
     markers as (
       update objectgate.workflow_runs
       set removed = true, state = '{}', covered = null, error = null, started_by = null, parent_id = null
       where id in (select id from held) and id = any($2::text[]))
     delete from objectgate.workflow_runs where id in (select id from held) and id <> all($2::text[])`,
    [encodeArray(ids), encodeArray(marked)],
  );
}
