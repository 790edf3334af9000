import type { Executor } from './database.js';
import { type Connection, ended, type Work } from './transaction.js';

const BEGIN = 'begin isolation level repeatable read, read only';
const PREPARED = { prepare: true };
const MAX_READS = 16;

/** Runs reads on a connection whose data cannot change meanwhile. */
export async function runReads<T>(send: Executor['query'], work: Work<T>): Promise<T> {
  let over = false;
  const executor: Executor = {
    query: (text, params, options) => (over ? ended() : send(text, params, options)),
    transaction: (nested, options) =>
      options?.snapshot ? nested(executor) : Promise.reject(new Error('A snapshot takes no writes.')),
  };
  try {
    return await work(executor);
  } finally {
    over = true;
  }
}

/**
 * A read-only transaction. Its begin is sent with the first statement and its commit with the last, so neither adds a
 * round trip. Reads that are waiting for a connection share a snapshot.
 */
export class Snapshot {
  readonly #opened: Promise<{ readonly connection: Connection; readonly begun: Promise<unknown> }>;
  #isWaiting = true;
  /** The reads that may still send a statement. */
  #reads = 0;

  constructor(reserving: Promise<Connection>) {
    this.#opened = reserving.then(
      (connection) => {
        this.#isWaiting = false;
        return { connection, begun: connection.query(BEGIN, [], PREPARED) };
      },
      (error: unknown) => {
        this.#isWaiting = false;
        throw error;
      },
    );
  }

  /** Reads join only before it begins, so that each sees all earlier commits. */
  get takesMore(): boolean {
    return this.#isWaiting && this.#reads < MAX_READS;
  }

  /** `statements` is the most that `work` sends. */
  async read<T>(work: Work<T>, statements = Number.POSITIVE_INFINITY): Promise<T> {
    this.#reads++;
    const { connection, begun } = await this.#opened;
    const { query, release } = connection;
    let left = statements;
    const leave = (): void => {
      left = 0;
      if (--this.#reads === 0) query('commit', [], PREPARED).then(release, release);
    };
    const send: Executor['query'] = (text, params, options) => {
      if (left === 0) return ended();
      const rows = query(text, params, options);
      if (--left === 0) leave();
      return rows;
    };
    try {
      const [, result] = await Promise.all([begun, runReads(send, work)]);
      return result;
    } finally {
      if (left > 0) leave();
    }
  }
}
