import { limitExceeded } from '../common/limits.js';
import type { Session } from '../engine/session.js';

/** Pending events. The first subscriber to reach them reads them for all. */
export interface EventBatch {
  readonly size: number;
  read(session: Session): Promise<readonly unknown[]>;
}

const DONE = { done: true, value: undefined } as const;

/** One stream of events. It is not a generator, which could not be ended while it waits. */
export class Subscriber implements AsyncIterableIterator<unknown> {
  #batches: EventBatch[] = [];
  #events: Iterator<unknown> = [].values();
  /** Unread changes. */
  #backlog = 0;
  #ended = false;
  #error?: unknown;
  #waiting: (() => void)[] = [];

  constructor(
    private readonly session: Session,
    private readonly onEnd: () => void,
  ) {}

  /** `changes` includes those that were added to a batch that is already queued. */
  push(batches: readonly EventBatch[], changes: number): void {
    const { limits } = this.session.runtime;
    // Checked before adding, so that one write of any size reaches a subscriber who keeps up.
    if (this.#backlog > limits.subscription_backlog) {
      this.end(limitExceeded(limits, 'subscription_backlog', 'The subscriber has fallen too far behind'));
      return;
    }
    this.#backlog += changes;
    for (const batch of batches) this.#batches.push(batch);
    this.#wake();
  }

  /** Drops the pending events. `next` then throws the error, if there is one. */
  end(error?: unknown): void {
    if (this.#ended) return;
    this.#ended = true;
    this.#error = error;
    this.#batches = [];
    this.#events = [].values();
    this.onEnd();
    this.#wake();
  }

  async next(): Promise<IteratorResult<unknown>> {
    while (!this.#ended) {
      const event = this.#events.next();
      if (!event.done) return event;
      const batch = this.#batches.shift();
      if (batch) await this.#read(batch);
      else await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
    const error = this.#error;
    this.#error = undefined;
    if (error) throw error;
    return DONE;
  }

  async return(): Promise<IteratorResult<unknown>> {
    this.end();
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async #read(batch: EventBatch): Promise<void> {
    this.#backlog -= batch.size;
    try {
      this.#events = (await batch.read(this.session)).values();
    } catch (error) {
      this.end(error);
    }
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}
