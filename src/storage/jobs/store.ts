// This folder stores background jobs in pg-boss's tables.

// pg-boss creates the tables, and inserts, retries and archives jobs. It cannot renew a lease, or release a job without
// using up a retry. So those statements are ours, and package.json pins the version that they fit.

import type PgBoss from 'pg-boss';
import { parseJson, stringifyJson } from '../../common/json.js';
import { encodeArray } from '../codecs.js';
import type { Database, Executor, Row } from '../connection/database.js';
import { INTERNAL_SCHEMA } from '../layout.js';
import { adapt } from './adapter.js';

export const JOBS_SCHEMA = `${INTERNAL_SCHEMA}_jobs`;
export const JOBS = `${JOBS_SCHEMA}.job`;
/** A job interrupted this often may be what kills its process. */
const MAX_INTERRUPTIONS = 10;
/** Kept in the job's data, which is ours, and which pg-boss carries through a retry. */
const INTERRUPTIONS = "coalesce((data ->> 'interruptions')::int, 0)";

const SETTINGS = {
  schema: JOBS_SCHEMA,
  supervise: false,
  schedule: false,
  archiveCompletedAfterSeconds: 600,
  deleteAfterDays: 1,
  retentionDays: 3650,
};

const INDEXES = {
  job_active: "(started_on) where state = 'active'",
  job_waiting: "(singleton_key) where state = 'created' and singleton_key is not null",
};

export interface NewJob<T> {
  readonly data: T;
  /** At once by default. */
  readonly startAfter?: Date;
  /** The job is skipped if a waiting one has this key and is due no later. */
  readonly key?: string;
  /** A UUID. The job is skipped if one with this id waits, runs or has just run. */
  readonly id?: string;
}

export interface Job<T> {
  /** The same in every attempt. */
  readonly id: string;
  readonly data: T;
  /** From 1. Interrupted attempts do not count. */
  readonly attempt: number;
  /** No retry follows if this attempt fails. */
  readonly last: boolean;
}

export interface Retries {
  /** How often a failed job is tried again. */
  readonly retries: number;
  /** Whole seconds. The first retry waits one to two times this, and each further one twice as long. */
  readonly retrySeconds: number;
}

/** Enqueues and leases jobs. An active job's `started_on` is its worker's last heartbeat. */
export class JobStore {
  private constructor(
    private readonly boss: PgBoss,
    private readonly database: Database,
  ) {}

  /** Makes the tables and the queues that are missing, one gateway at a time. */
  static async open(database: Database, queues: readonly string[]): Promise<JobStore> {
    const { default: Boss } = await import('pg-boss');
    await database.transaction(async (transaction) => {
      await transaction.query("select pg_advisory_xact_lock(hashtext('objectgate.jobs'))");
      const installer = await new Boss({ ...SETTINGS, db: adapt(transaction) }).start();
      for (const [name, definition] of Object.entries(INDEXES)) {
        // "If not exists" would wait for every transaction that has enqueued.
        const [[found] = []] = await transaction.query('select to_regclass($1)', [`${JOBS_SCHEMA}.${name}`]);
        if (!found) await transaction.query(`create index ${name} on ${JOBS} ${definition}`);
      }
      for (const name of queues) await installer.createQueue(name);
    });
    return new JobStore(new Boss({ ...SETTINGS, db: adapt(database) }), database);
  }

  async add<T>(executor: Executor, queue: string, policy: Retries, jobs: readonly NewJob<T>[]): Promise<void> {
    const keys = jobs.flatMap(({ key }) => key ?? []);
    const due = await this.#lockWaiting(executor, queue, keys);
    const inserts: PgBoss.JobInsert[] = [];
    for (const { id, data, key, startAfter } of jobs) {
      if (key !== undefined) {
        const wanted = startAfter?.getTime() ?? 0;
        if ((due.get(key) ?? Number.POSITIVE_INFINITY) <= wanted) continue;
        due.set(key, wanted);
      }
      inserts.push({
        id,
        name: queue,
        // As text, because `jsonb` cannot hold every string.
        data: { json: stringifyJson(data) },
        singletonKey: key,
        startAfter: startAfter?.toISOString(),
        retryLimit: policy.retries,
        retryDelay: policy.retrySeconds,
        retryBackoff: true,
      });
    }
    if (inserts.length > 0) await this.boss.insert(inserts, { db: adapt(executor) });
  }

  /**
   * Returns when each key's waiting job is due; 0 for now. The lock stops that job from starting before the commit and
   * missing this write. pg-boss's unique key does not do that, and makes writers wait.
   */
  async #lockWaiting(executor: Executor, queue: string, keys: readonly string[]): Promise<Map<string, number>> {
    if (keys.length === 0) return new Map();
    const rows = await executor.query(
      `select singleton_key, case when start_after <= clock_timestamp() then 0 else extract(epoch from start_after) end
       from ${JOBS} where name = $1 and state = 'created' and singleton_key = any($2::text[])
       order by start_after desc for update skip locked`,
      [queue, encodeArray(keys)],
    );
    return new Map(rows.map(([key, seconds]) => [String(key), Math.round(Number(seconds) * 1000)]));
  }

  /** Leases the longest-due jobs, by index. pg-boss's fetch sorts the whole backlog, and hides errors. */
  async take<T>(queue: string, batchSize: number): Promise<Job<T>[]> {
    const rows = await this.database.query(
      `update ${JOBS} set state = 'active', started_on = now(), retry_count = retry_count + (started_on is not null)::int
       where name = $1 and id = any(array(
         select id from ${JOBS} where name = $1 and state < 'active' and start_after <= now()
         order by start_after limit ${batchSize} for update skip locked))
       returning id, data ->> 'json', retry_count, retry_limit`,
      [queue],
      { prepare: true },
    );
    return rows.map(([id, json, retried, retries]) => ({
      id: String(id),
      data: parseJson(String(json)) as T,
      attempt: Number(retried) + 1,
      last: Number(retried) >= Number(retries),
    }));
  }

  /** Returns the ids of the jobs that were still active. */
  async complete(executor: Executor, queue: string, ids: readonly string[]): Promise<string[]> {
    const rows = await executor.query(
      `update ${JOBS} set state = 'completed', completed_on = now()
       where name = $1 and id = any($2::uuid[]) and state = 'active' returning id`,
      [queue, encodeArray(ids)],
      { prepare: true },
    );
    return rows.map(([id]) => String(id));
  }

  async fail(queue: string, ids: readonly string[], reason: string): Promise<void> {
    await Promise.all(ids.map((id) => this.boss.fail(queue, id, { json: JSON.stringify(reason) })));
  }

  async renew(ids: readonly string[]): Promise<void> {
    await this.#updateActive('started_on = now()', 'id = any($1::uuid[])', encodeArray(ids));
  }

  /** Requeues jobs without counting the attempt. */
  async release(ids: readonly string[]): Promise<void> {
    await this.#updateActive("state = 'retry', started_on = null", 'id = any($1::uuid[])', encodeArray(ids));
  }

  /** Requeues jobs whose lease has expired. Returns the queue of each job that fails for good instead. */
  async reclaim(seconds: number): Promise<string[]> {
    const givenUp = `${INTERRUPTIONS} >= ${MAX_INTERRUPTIONS}`;
    const rows = await this.#updateActive(
      `state = (case when ${givenUp} then 'failed' else 'retry' end)::${JOBS_SCHEMA}.job_state,
       completed_on = case when ${givenUp} then now() end, started_on = null,
       data = data || jsonb_build_object('interruptions', ${INTERRUPTIONS} + 1)`,
      "started_on <= now() - $1::float * interval '1 second'",
      `${seconds}`,
    );
    return rows.flatMap(([queue, now]) => (now === 'failed' ? String(queue) : []));
  }

  /** Skips locked jobs, which a live worker is completing. */
  #updateActive(changes: string, condition: string, param: string): Promise<Row[]> {
    return this.database.query(
      `update ${JOBS} set ${changes} where (name, id) in
       (select name, id from ${JOBS} where state = 'active' and ${condition} for update skip locked)
       returning name, state`,
      [param],
      { prepare: true },
    );
  }

  /** Clears out the jobs that have ended. */
  async maintain(): Promise<void> {
    await this.boss.maintain();
  }
}
