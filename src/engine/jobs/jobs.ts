// This folder runs background work: durable job queues in PostgreSQL, cron schedules, and hourly cleanups.

import { waitAtMost } from '../../common/timeout.js';
import { SYSTEM } from '../../model/caller.js';
import { QUEUES } from '../../storage/jobs/queues.js';
import { JobStore, type NewJob } from '../../storage/jobs/store.js';
import type { Feature } from '../feature.js';
import type { Runtime } from '../runtime.js';
import { afterCommit, executorOf, openSession, type Session } from '../session.js';
import { isTickOf, keyOf, nextTick, type Schedule, type Tick } from './schedules.js';
import { type QueueDefinition, Worker } from './worker.js';

/** Polling finds the jobs that were delayed, or that another process added. */
const POLL_MS = 1000;
const RENEW_MS = 3000;
const LEASE_SECONDS = 12;
const PLAN_MS = 3000;
const TIDY_MS = 300_000;
const STOP_TIMEOUT_MS = 5000;

export interface Queue<T> {
  /** Adds jobs. If the session is in a transaction, they exist only if it commits. */
  enqueue(session: Session, jobs: readonly NewJob<T>[]): Promise<void>;
}

/** The queues and schedules of one runtime. Features define theirs while they are installed. */
export class Jobs {
  readonly #queues = new Map<string, QueueDefinition<unknown>>();
  readonly #schedules = new Map<string, Schedule>();
  readonly #workers = new Map<string, Worker<unknown>>();
  #ticks?: Queue<Tick>;
  #store?: JobStore;

  define<T>(queue: QueueDefinition<T>): Queue<T> {
    const { name, retries = 5, retrySeconds = 1 } = queue;
    if (this.#store || this.#queues.has(name)) throw new Error(`Define the queue "${name}" once, on installing.`);
    this.#queues.set(name, queue);
    return {
      enqueue: async (session, jobs) => {
        if (!this.#store) throw new Error(`The queue "${name}" is not ready before the tables are.`);
        if (jobs.length === 0) return;
        await this.#store.add(executorOf(session), name, { retries, retrySeconds }, jobs);
        afterCommit(session, () => this.#workers.get(name)?.wake());
      },
    };
  }

  /** Adds a cron schedule. If ticks fall due while no gateway runs, only the first of them is run late. */
  schedule(schedule: Schedule): void {
    this.#schedules.set(keyOf(schedule), schedule);
    this.#ticks ??= this.define<Tick>({
      name: QUEUES.ticks,
      atomic: true,
      handle: async (jobs, session) => {
        for (const { data } of jobs) {
          const known = this.#schedules.get(data.schedule);
          if (!known) continue;
          const due = new Date(data.due);
          if (isTickOf(known, due)) await known.tick(session, due);
          await this.#plan(session, known, Math.max(due.getTime(), Date.now()));
        }
      },
    });
  }

  /** Returns the feature that starts and stops the workers. It does nothing if no queue is defined. */
  asFeature(runtime: Runtime): Feature {
    return {
      prepare: async () => {
        if (this.#queues.size > 0) this.#store = await JobStore.open(runtime.database, [...this.#queues.keys()]);
      },
      start: async () => this.#store && this.#start(runtime, this.#store),
      stop: () => this.#stop(),
    };
  }

  async #plan(session: Session, schedule: Schedule, after: number): Promise<void> {
    await this.#ticks?.enqueue(session, [nextTick(schedule, after)]);
  }

  async #start(runtime: Runtime, store: JobStore): Promise<void> {
    const { scheduler, database, logger } = runtime;
    const wake = (): void => {
      for (const worker of this.#workers.values()) worker.wake();
    };
    const plan = async (): Promise<void> => {
      const session = openSession(runtime, SYSTEM);
      for (const schedule of this.#schedules.values()) await this.#plan(session, schedule, Date.now());
    };
    const reclaim = async (seconds: number): Promise<void> => {
      for (const name of await store.reclaim(seconds)) {
        logger.error({}, `The queue "${name}" gave up a job: its process keeps ending while it runs.`);
      }
    };
    const renew = async (): Promise<void> => {
      const held = [...this.#workers.values()].flatMap((worker) => worker.held);
      if (held.length > 0) await store.renew(held);
      await reclaim(LEASE_SECONDS);
    };

    // No other process can have the embedded database open, so no lease is live. On failure, the next renewal retries.
    await reclaim(database.embedded ? 0 : LEASE_SECONDS).catch((err: unknown) =>
      logger.error({ err }, 'The recovery of interrupted jobs failed.'),
    );
    for (const [name, queue] of this.#queues) this.#workers.set(name, new Worker(runtime, store, queue));
    wake();
    scheduler.add({ name: 'The search for due jobs', everyMs: POLL_MS, run: wake });
    scheduler.add({ name: 'The renewal of running jobs', everyMs: RENEW_MS, run: renew });
    // A tick that fails does not plan the next one.
    scheduler.add({ name: 'The planning of schedules', everyMs: PLAN_MS, run: plan });
    scheduler.add({ name: 'The removal of ended jobs', everyMs: TIDY_MS, run: () => store.maintain() });
    await plan();
  }

  /** A handler that ignores its signal is left behind, and its job runs again once the lease is over. */
  async #stop(): Promise<void> {
    await waitAtMost(STOP_TIMEOUT_MS, Promise.all(Array.from(this.#workers.values(), (worker) => worker.stop())));
  }
}
