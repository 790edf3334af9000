import { randomUUID } from 'node:crypto';
import { GatewayError } from '../common/errors.js';
import type { StopReason } from '../engine/feature.js';
import type { Runtime } from '../engine/runtime.js';
import { Channel } from '../storage/channel.js';
import type { Executor } from '../storage/connection/database.js';
import { keepRegistrations, type Registration, registeredTopics, storeRegistrations } from '../storage/interests.js';

const UPKEEP_MS = 10_000;
const ECHO_MS = 5000;

export interface WriteMessage {
  readonly topic: string;
  readonly ids: readonly string[];
  /** For a deletion: the keys of the interests whose callers could read these records. */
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
  /** Resolves once the other gateways have been told. */
  readonly announced: Promise<void>;
  holders: number;
}

const channel = new Channel<Message>('objectgate_live');

const deaf = (): GatewayError =>
  new GatewayError(
    'UNAVAILABLE',
    "The gateway is not receiving the database's changes. Try again shortly. If this lasts, its log says why.",
  );

/** This gateway among the others: tells them what it wants to hear of, and knows what they want. */
export class PubSub {
  readonly #id = randomUUID();
  readonly #own = new Map<string, LocalRegistration>();
  readonly #echoes = new Map<string, () => void>();
  #wanted = new Set<string>();
  /** Since the last look at the table began, which may not show them. */
  #justWanted = new Set<string>();
  /** Whether `#wanted` is being kept up to date. */
  #informed = false;
  #hearing = false;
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
        this.#hearing = this.#informed = false;
        this.runtime.logger.warn({}, "The connection that receives the database's changes is lost. Reconnecting.");
      },
      resumed: () => {
        this.#hearing = true;
        void this.#upkeep().then(() => this.receiver.missed());
      },
    });
    this.#hearing = true;
    await this.#look();
    this.runtime.scheduler.add({
      name: 'The upkeep of subscriptions',
      everyMs: UPKEEP_MS,
      // On a server, a pooler may be swallowing the messages.
      run: () => (!database.embedded || this.#wanted.size > 0 ? this.#upkeep() : undefined),
    });
  }

  async leave(reason: StopReason): Promise<void> {
    this.#hearing = false;
    // Contexts from before a reload go on writing.
    if (reason === 'reload') this.#informed = false;
    await this.#unlisten?.();
    await this.#inTurn(async () => {
      if (this.#own.size > 0) await keepRegistrations(this.runtime.database, this.#id, []);
      this.#own.clear();
    });
  }

  /** Answers from memory, and in doubt says yes. */
  wants(topic: string): boolean {
    return !this.#informed || this.#wanted.has(topic);
  }

  publish(db: Executor, written: WriteMessage): Promise<void> {
    return channel.send(db, written);
  }

  /** Resolves, once writes of the topic are told of, to the function that lets the interest go. */
  async hold(registration: Registration): Promise<() => void> {
    if (!this.#hearing) throw deaf();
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

  /** Every gateway is sent the message at once, so when it comes back the others have it too. */
  async #announce(registration: Registration): Promise<void> {
    const { database, logger } = this.runtime;
    await this.#inTurn(() => storeRegistrations(database, this.#id, [registration]));
    const echo = randomUUID();
    let timer: NodeJS.Timeout | undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        const giveUp = (): void => {
          logger.warn({}, 'LISTEN receives nothing. Behind a pooler, set OBJECTGATE_LISTEN_URL to the server itself.');
          reject(deaf());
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

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#latest.then(work);
    this.#latest = done.catch(() => {});
    return done;
  }

  async #look(): Promise<void> {
    this.#justWanted = new Set();
    const stored = await registeredTopics(this.runtime.database);
    this.#wanted = new Set([...stored, ...this.#justWanted]);
    this.#informed = this.#hearing;
  }

  #upkeep(): Promise<void> {
    const { database, logger } = this.runtime;
    return this.#inTurn(async () => {
      if (this.#own.size > 0) {
        for (const [key, { holders }] of this.#own) if (holders === 0) this.#own.delete(key);
        const registrations = Array.from(this.#own.values(), ({ registration }) => registration);
        await storeRegistrations(database, this.#id, registrations);
        await keepRegistrations(database, this.#id, [...this.#own.keys()]);
      }
      await this.#look();
    }).catch((err: unknown) => logger.warn({ err }, 'Cannot tell which changes have subscribers.'));
  }
}
