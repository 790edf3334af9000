import type { Logger } from './logger.js';
import { waitAtMost } from './timeout.js';

const STOP_TIMEOUT_MS = 5000;

export interface PeriodicTask {
  /** The subject of "… failed" in the log. */
  readonly name: string;
  readonly everyMs: number;
  /** `signal` aborts when the scheduler stops. */
  run(signal: AbortSignal): Promise<void> | void;
}

/**
 * Runs periodic work in this process. A task never overlaps itself or holds up another, a failure is logged and ends
 * nothing, and no timer keeps the process alive.
 */
export class Scheduler {
  readonly #stopping = new AbortController();
  readonly #timers: NodeJS.Timeout[] = [];
  readonly #running = new Map<PeriodicTask, Promise<void>>();

  constructor(private readonly logger: Logger) {}

  /** The task first runs after `everyMs`. */
  add(task: PeriodicTask): void {
    if (!this.#stopping.signal.aborted) this.#timers.push(setInterval(() => this.run(task), task.everyMs).unref());
  }

  /** Runs a task now, unless it is already running. Never rejects. */
  async run(task: PeriodicTask): Promise<void> {
    const { signal } = this.#stopping;
    if (!this.#running.has(task) && !signal.aborted) {
      const running = (async () => task.run(signal))()
        .catch((err: unknown) => this.logger.error({ err }, `${task.name} failed.`))
        .finally(() => this.#running.delete(task));
      this.#running.set(task, running);
    }
    await this.#running.get(task);
  }

  /** No task starts after this call. It waits a few seconds for those that are running. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    for (const timer of this.#timers.splice(0)) clearInterval(timer);
    await waitAtMost(STOP_TIMEOUT_MS, Promise.all(this.#running.values()));
  }
}
