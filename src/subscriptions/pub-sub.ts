import { randomUUID } from 'node:crypto';
import { GatewayError } from '../common/errors.js';
import type { StopReason } from '../engine/feature.js';
import type { Runtime } from '../engine/runtime.js';
import { Channel } from '../storage/channel.js';
import type { Executor } from '../storage/connection/database.js';
import {
  keepRegistrations,
  type Registration,
  registeredTopics,
  storeRegistrations,
} from '../storage/internal/registrations.js';

const REFRESH_MS = 10_000;
const ECHO_MS = 5000;

export interface WriteMessage {
  readonly topic: string;
  readonly ids: readonly string[];
  /** For a deletion: the keys of the registrations whose callers could read these records. */
  readonly keys?: readonly string[];
}

type Message = WriteMessage | { readonly wanted: string; readonly echo: string };

interface Receiver {
  written(written: WriteMessage): void;
  /** Messages may have been lost. */
  missed(): void;
}

interface LocalRegistration {
  readonly registration: Registration;
  /** Resolves once the other gateways know of it. */
  readonly announced: Promise<void>;
  holders: number;
}

const channel = new Channel<Message>('objectgate_live');

const notListening = (): GatewayError =>
  new GatewayError(
    'UNAVAILABLE',
    "The gateway is not receiving the database's changes. Try again shortly. If this lasts, its log says why.",
  );

/** Exchanges writes with the other gateways, and tracks which topics have subscribers on any of them. */
export class PubSub {
  readonly #id = randomUUID();
  readonly #own = new Map<string, LocalRegistration>();
  readonly #echoes = new Map<string, () => void>();
  #wanted = new Set<string>();
  /** Topics announced since the last read of the table began, which may have missed them. */
  #justWanted = new Set<string>();
  /** Whether `#wanted` is being kept up to date. */
  #inSync = false;
  #listening = false;
  /** Changes to this gateway's rows go one at a time. */
  #latest: Promise<unknown> = Promise.resolve();
  #unlisten?: () => Promise<void>;

  constructor(
    private readonly runtime: Runtime,
    private readonly receiver: Receiver,
  ) {}

  async join(): Promise<void> {
    const { database } = this.runtime;
    this.#unlisten = await channel.listen(database, {
      message: (message) => this.#receive(message),
      lost: () => {
        this.#listening = this.#inSync = false;
        this.runtime.logger.warn({}, "The connection that receives the database's changes is lost. Reconnecting.");
      },
      resumed: () => {
        this.#listening = true;
        void this.#refresh().then(() => this.receiver.missed());
      },
    });
    this.#listening = true;
    await this.#readTopics();
    this.runtime.scheduler.add({
      name: 'The upkeep of subscriptions',
      everyMs: REFRESH_MS,
      // On a server, a pooler may be swallowing the messages.
      run: () => (!database.embedded || this.#wanted.size > 0 ? this.#refresh() : undefined),
    });
  }

  async leave(reason: StopReason): Promise<void> {
    this.#listening = false;
    // Contexts from before a reload go on writing.
    if (reason === 'reload') this.#inSync = false;
    await this.#unlisten?.();
    await this.#serially(async () => {
      if (this.#own.size > 0) await keepRegistrations(this.runtime.database, this.#id, []);
      this.#own.clear();
    });
  }

  /** Whether the topic has subscribers, from memory. True when in doubt. */
  wants(topic: string): boolean {
    return !this.#inSync || this.#wanted.has(topic);
  }

  publish(db: Executor, written: WriteMessage): Promise<void> {
    return channel.send(db, written);
  }

  /** Registers for a topic. Resolves to a release function once all gateways publish its writes. */
  async hold(registration: Registration): Promise<() => void> {
    if (!this.#listening) throw notListening();
    const { key } = registration;
    const own = this.#own.get(key) ?? { registration, announced: this.#announce(registration), holders: 0 };
    this.#own.set(key, own);
    own.holders++;
    await own.announced.catch((error: unknown) => {
      if (this.#own.get(key) === own) this.#own.delete(key);
      throw error;
    });
    return () => void own.holders--;
  }

  /** Waits for its own message to come back: all gateways are notified at once, so the others have it too. */
  async #announce(registration: Registration): Promise<void> {
    const { database, logger } = this.runtime;
    await this.#serially(() => storeRegistrations(database, this.#id, [registration]));
    const echo = randomUUID();
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        const giveUp = (): void => {
          logger.warn({}, 'LISTEN receives nothing. Behind a pooler, set OBJECTGATE_LISTEN_URL to the server itself.');
          reject(notListening());
        };
        this.#echoes.set(echo, resolve);
        channel.send(database, { wanted: registration.topic, echo }).then(() => {
          if (this.#echoes.has(echo)) timer = setTimeout(giveUp, ECHO_MS);
        }, reject);
      });
    } finally {
      clearTimeout(timer);
      this.#echoes.delete(echo);
    }
  }

  #receive(message: Message): void {
    if ('wanted' in message) {
      this.#wanted.add(message.wanted);
      this.#justWanted.add(message.wanted);
      this.#echoes.get(message.echo)?.();
    } else this.receiver.written(message);
  }

  #serially(work: () => Promise<void>): Promise<void> {
    const done = this.#latest.then(work);
    this.#latest = done.catch(() => {});
    return done;
  }

  async #readTopics(): Promise<void> {
    this.#justWanted = new Set();
    const stored = await registeredTopics(this.runtime.database);
    this.#wanted = new Set([...stored, ...this.#justWanted]);
    this.#inSync = this.#listening;
  }

  #refresh(): Promise<void> {
    const { database, logger } = this.runtime;
    return this.#serially(async () => {
      if (this.#own.size > 0) {
        for (const [key, { holders }] of this.#own) if (holders === 0) this.#own.delete(key);
        const registrations = Array.from(this.#own.values(), ({ registration }) => registration);
        await storeRegistrations(database, this.#id, registrations);
        await keepRegistrations(database, this.#id, [...this.#own.keys()]);
      }
      await this.#readTopics();
    }).catch((err: unknown) => logger.warn({ err }, 'Cannot tell which changes have subscribers.'));
  }
}
