import { GatewayError } from '../common/errors.js';
import { noteSensitiveRead } from '../engine/audit/reads.js';
import type { Session } from '../engine/session.js';
import type { RecordsQuery } from '../query/query.js';
import { readEach } from './reading.js';
import type { EventBatch, Subscriber } from './subscriber.js';

const BATCH_SIZE = 100;

const missedError = (): GatewayError =>
  new GatewayError('UNAVAILABLE', 'The database was away, so changes may have been missed. The subscription goes on.');

class Changes implements EventBatch {
  readonly #ids: string[] = [];
  #events?: Promise<readonly unknown[]>;

  constructor(private readonly query?: RecordsQuery) {}

  get size(): number {
    return this.#ids.length;
  }

  get hasRoom(): boolean {
    return !this.#events && this.size < BATCH_SIZE;
  }

  add(id: string): void {
    this.#ids.push(id);
  }

  read(session: Session): Promise<readonly unknown[]> {
    if (this.#events && this.query) noteSensitiveRead(session, this.query);
    this.#events ??= this.#load(session);
    return this.#events;
  }

  async #load(session: Session): Promise<readonly unknown[]> {
    // Yields to the event loop, or a long backlog on the embedded database would block everything else.
    await new Promise(setImmediate);
    if (!this.query) return this.#ids;
    try {
      const records = await readEach(session, this.query, [...new Set(this.#ids)]);
      return this.#ids.flatMap((id) => records.get(id) ?? []);
    } catch (error) {
      // An outage must not end the subscriptions that happened to be reading.
      if (error instanceof GatewayError && error.code === 'UNAVAILABLE') return [missedError()];
      throw error;
    }
  }
}

/** Subscribers with the same query and rights, who share each read. */
export class SubscriberGroup {
  readonly subscribers = new Set<Subscriber>();
  /** The last batch, which every subscriber has. */
  #last?: Changes;

  /** Without a query, the events are the ids. */
  constructor(private readonly query?: RecordsQuery) {}

  add(subscriber: Subscriber): void {
    this.#last = undefined;
    this.subscribers.add(subscriber);
  }

  push(ids: readonly string[]): void {
    const added: Changes[] = [];
    for (const id of ids) {
      if (!this.#last?.hasRoom) {
        this.#last = new Changes(this.query);
        added.push(this.#last);
      }
      this.#last.add(id);
    }
    for (const subscriber of this.subscribers) subscriber.push(added, ids.length);
  }

  /** Sends the error as an event, which does not end the stream. */
  warnOfMissed(): void {
    const error = missedError();
    this.#last = undefined;
    for (const subscriber of this.subscribers) subscriber.push([{ size: 0, read: async () => [error] }], 0);
  }
}
