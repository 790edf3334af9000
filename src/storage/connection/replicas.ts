import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError, messageOf } from '../../common/errors.js';
import type { Logger } from '../../common/logger.js';
import { waitAtMost } from '../../common/timeout.js';
import { type Database, type Executor, StatementError } from './database.js';

/** How long a query waits for a replica to catch up. */
const CATCH_UP_MS = 50;
const POLL_MS = 2;
/** How long a replica that has failed, or is far behind, is left alone. */
const BACKOFF_MS = 1000;

/** A commit is acknowledged once it is flushed, unless the server is set not to wait for that. */
const WRITTEN = `select case current_setting('synchronous_commit') when 'off' then pg_current_wal_insert_lsn()
  else pg_current_wal_flush_lsn() end - '0/0'`;
const REPLAYED = "select pg_last_wal_replay_lsn() - '0/0' where pg_is_in_recovery()";
const IDENTITY = "select system_identifier || '/' || current_database() from pg_control_system()";

async function cellOf(database: Executor, text: string): Promise<string> {
  const [[cell] = []] = await database.query(text, [], { prepare: true });
  if (!cell) throw new Error('it is not a standby');
  return cell;
}

/** Concurrent callers share one poll, but never one that began before their call. */
function shared<T>(poll: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  return () => {
    next ??= running.then(() => {
      next = undefined;
      const result = poll();
      running = result.catch(() => {});
      return result;
    });
    return next;
  };
}

class Replica {
  #database?: Database;
  #opening?: Promise<void>;
  #replayed = -1n;
  #backoffUntil = 0;
  #failing = false;

  constructor(
    private readonly name: string,
    private readonly open: () => Promise<Database>,
    private readonly logger: Logger,
  ) {}

  /** A closed replica starts connecting, and is skipped meanwhile. */
  isUsable(): boolean {
    if (performance.now() < this.#backoffUntil) return false;
    if (!this.#database) void this.connect();
    return this.#database !== undefined;
  }

  connect(): Promise<void> {
    this.#opening ??= this.open().then(
      (database) => {
        this.#database = database;
        this.logger.info({}, `${this.name} is ${database.description}.`);
      },
      (error: unknown) => {
        this.#opening = undefined;
        this.failed(error);
      },
    );
    return this.#opening;
  }

  /** Returns the replica if it replays the WAL up to `position` in time. */
  async at(position: bigint): Promise<Executor | undefined> {
    if (this.#replayed < position) await waitAtMost(CATCH_UP_MS, this.#catchUp(position));
    if (this.#replayed >= position) return this.#database;
    this.#backoffUntil = performance.now() + BACKOFF_MS;
    return undefined;
  }

  async #catchUp(position: bigint): Promise<void> {
    const deadline = performance.now() + CATCH_UP_MS;
    while ((await this.#poll()) && this.#replayed < position && performance.now() < deadline) await sleep(POLL_MS);
  }

  /** False when the replica does not answer. */
  readonly #poll = shared(async () => {
    try {
      if (this.#database) this.#replayed = BigInt(await cellOf(this.#database, REPLAYED));
      if (this.#failing) this.logger.info({}, `${this.name} is in use again.`);
      this.#failing = false;
    } catch (error) {
      this.failed(error);
    }
    return !this.#failing;
  });

  failed(error: unknown): void {
    // After a restart it may be further back than it was.
    this.#replayed = -1n;
    this.#backoffUntil = performance.now() + BACKOFF_MS;
    if (!this.#failing) this.logger.warn({}, `${this.name} is left out for now: ${messageOf(error)}`);
    this.#failing = true;
  }

  async close(): Promise<void> {
    this.#backoffUntil = Number.POSITIVE_INFINITY;
    await this.#opening;
    await this.#database?.close();
  }
}

const isUnavailable = (error: unknown): boolean =>
  error instanceof GatewayError && error.code === 'UNAVAILABLE' && error.cause !== undefined;
/** The replica gave up a statement in order to keep up with the primary. */
const isConflict = (error: unknown): boolean =>
  error instanceof StatementError
    ? error.fault.code.startsWith('40')
    : error instanceof Error && isConflict(error.cause);
/** If a write passes for a read, the replica refuses it and the primary runs it. */
const isRead = (text: string): boolean => /^\s*(select|with)\b/i.test(text) && !/\((insert|update|delete) /.test(text);

/** Reads from the replica until that fails or the operation writes, as a find hook may, and then from the primary. */
function readerOn(primary: Database, replica: Replica, position: () => Promise<bigint>): Executor {
  let source: Promise<Executor | undefined> | undefined;
  let left = false;
  async function run<T>(onlyReads: boolean, work: (executor: Executor) => Promise<T>): Promise<T> {
    left ||= !onlyReads;
    if (!left) source ??= position().then((written) => replica.at(written));
    const standby = left ? undefined : await source;
    try {
      if (standby) return await work(standby);
    } catch (error) {
      if (isUnavailable(error)) replica.failed(error);
      else if (!isConflict(error)) throw error;
      left = true;
    }
    return work(primary);
  }
  return {
    query: (text, params, options) => run(isRead(text), (executor) => executor.query(text, params, options)),
    transaction: (work, options) => run(options?.snapshot === true, (executor) => executor.transaction(work, options)),
  };
}

/**
 * Adds `reader`, which uses a replica only once it has replayed the primary's current WAL position. So a query sees
 * every write that any gateway acknowledged before it began.
 */
export async function withReplicas(
  primary: Database,
  openers: readonly (() => Promise<Database>)[],
  logger: Logger,
): Promise<Database> {
  const identity = await cellOf(primary, IDENTITY);
  const checked = (open: () => Promise<Database>) => async (): Promise<Database> => {
    const database = await open();
    try {
      await cellOf(database, REPLAYED);
      if ((await cellOf(database, IDENTITY)) !== identity) throw new Error('it is a copy of another database');
      return database;
    } catch (error) {
      await database.close();
      throw error;
    }
  };
  const replicas = openers.map((open, index) => new Replica(`Replica ${index + 1}`, checked(open), logger));
  await Promise.all(replicas.map((replica) => replica.connect()));
  const position = shared(async () => BigInt(await cellOf(primary, WRITTEN)));
  let turn = 0;
  return {
    ...primary,
    reader() {
      const usable = replicas.filter((replica) => replica.isUsable());
      const replica = usable[turn++ % usable.length];
      return replica && readerOn(primary, replica, position);
    },
    async close() {
      await Promise.all([primary.close(), ...replicas.map((replica) => replica.close())]);
    },
  };
}
