import { messageOf } from '../../common/errors.js';
import { SYSTEM } from '../../model/caller.js';
import type { Job, JobStore, Retries } from '../../storage/jobs/store.js';
import type { Runtime } from '../runtime.js';
import { executorOf, inTransaction, openSession, type Session } from '../session.js';

export interface QueueDefinition<T> extends Partial<Retries> {
  /** Letters, digits, `_` and `-`. Stored jobs are found by it. */
  readonly name: string;
  /** The most jobs in one call of `handle`: 1 by default. They succeed or fail together. */
  readonly batchSize?: number;
  /** The most calls of `handle` at a time in one gateway: 1 by default. */
  readonly concurrency?: number;
  /** Runs `handle` in the transaction that completes its jobs, so that what it stores is stored exactly once. */
  readonly atomic?: boolean;
  /** Runs as the system, at least once for each job. `signal` aborts when the gateway closes or reloads. */
  handle(jobs: readonly Job<T>[], session: Session, signal: AbortSignal): Promise<void>;
}

/** Takes and runs the jobs of one queue. */
export class Worker<T> {
  readonly #stopping = new AbortController();
  /** The job ids of each running call. */
  readonly #running = new Map<Promise<void>, string[]>();
  #taking?: Promise<void>;
  #woken = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly store: JobStore,
    private readonly queue: QueueDefinition<T>,
  ) {}

  get held(): string[] {
    return [...this.#running.values()].flat();
  }

  get #ready(): boolean {
    return this.#woken && !this.#stopping.signal.aborted && this.#running.size < (this.queue.concurrency ?? 1);
  }

  /** Looks for jobs as soon as there is room for them. */
  wake(): void {
    this.#woken = true;
    if (this.#taking || !this.#ready) return;
    this.#taking = this.#take()
      .catch((err: unknown) => this.#log('error', err, 'cannot be read'))
      .finally(() => {
        this.#taking = undefined;
        if (this.#woken) this.wake();
      });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#taking;
    await Promise.all(this.#running.keys());
  }

  async #take(): Promise<void> {
    // The embedded database answers without yielding, so a long queue would keep requests waiting.
    await new Promise(setImmediate);
    this.#woken = false;
    const jobs = await this.store.take<T>(this.queue.name, this.queue.batchSize ?? 1);
    if (jobs.length === 0) return;
    const ids = jobs.map(({ id }) => id);
    const call: Promise<void> = this.#run(jobs, ids)
      .catch((error: unknown) => this.#giveBack(jobs, ids, error))
      .catch((err: unknown) => this.#log('error', err, 'could not note a failed job, which will run again'))
      .finally(() => {
        this.#running.delete(call);
        this.wake();
      });
    this.#running.set(call, ids);
    this.#woken = true;
  }

  async #run(jobs: readonly Job<T>[], ids: readonly string[]): Promise<void> {
    const { signal } = this.#stopping;
    const { name, atomic } = this.queue;
    const session = openSession(this.runtime, SYSTEM);
    signal.throwIfAborted();
    if (!atomic) {
      await this.queue.handle(jobs, session, signal);
      await this.store.complete(executorOf(session), name, ids);
      return;
    }
    await inTransaction(session, async (inside) => {
      const ours = new Set(await this.store.complete(executorOf(inside), name, ids));
      const left = jobs.filter(({ id }) => ours.has(id));
      if (left.length > 0) await this.queue.handle(left, inside, signal);
    });
  }

  #giveBack(jobs: readonly Job<T>[], ids: readonly string[], error: unknown): Promise<void> {
    if (this.#stopping.signal.aborted) return this.store.release(ids);
    if (jobs.some(({ last }) => last)) this.#log('error', error, 'gave up a job');
    else this.#log('warn', error, 'will try a job again');
    return this.store.fail(this.queue.name, ids, messageOf(error));
  }

  #log(level: 'warn' | 'error', err: unknown, what: string): void {
    this.runtime.logger[level]({ err }, `The queue "${this.queue.name}" ${what}: ${messageOf(err)}`);
  }
}
