import { type Executor, StatementError } from './database.js';
import { Mutex } from './mutex.js';

/** One connection, held by one transaction. It runs statements in the order of the calls, awaited or not. */
export interface Connection {
  readonly query: Executor['query'];
  release(): void;
}

export type Work<T> = (transaction: Executor) => Promise<T>;

interface TransactionLevel {
  readonly send: Executor['query'];
  readonly timeoutMs: number;
  /** 0 for the transaction itself, and one more for each savepoint. */
  readonly depth: number;
}

export const ended = (): Promise<never> =>
  Promise.reject(new Error('The transaction is over. Await every call that uses it before returning.'));

// Explicit, because the server's default may be stricter: after waiting for a lock, a write must see the new data.
export const BEGIN = 'begin isolation level read committed';

export async function runTransaction<T>(connection: Connection, timeoutMs: number, work: Work<T>): Promise<T> {
  try {
    return await runLevel({ send: connection.query, timeoutMs, depth: 0 }, work);
  } finally {
    connection.release();
  }
}

async function runLevel<T>({ send, timeoutMs, depth }: TransactionLevel, work: Work<T>): Promise<T> {
  const savepoint = `savepoint s${depth}`;
  const mutex = new Mutex(timeoutMs, 'a nested transaction to end');
  let over = false;
  let failure: unknown;

  const sendWhileOpen: Executor['query'] = (text, params, options) => (over ? ended() : send(text, params, options));
  // PostgreSQL answers the commit of a failed transaction by rolling back, without an error.
  const remember = (error: unknown): never => {
    failure ??= error;
    throw error;
  };
  // Not awaited, so that it shares a round trip with the first statement.
  let latest: Promise<unknown> = send(depth ? savepoint : BEGIN).catch((error: unknown) => {
    failure ??= error;
  });
  const executor: Executor = {
    query: (text, params, options) =>
      mutex.whenFree(() => {
        const rows = sendWhileOpen(text, params, options).catch(remember);
        latest = rows;
        return rows;
      }),
    async transaction(nested, options) {
      if (options?.snapshot) return nested(executor);
      await mutex.acquire();
      try {
        if (over) return await ended();
        return await runLevel({ send: sendWhileOpen, timeoutMs, depth: depth + 1 }, nested);
      } finally {
        mutex.release();
      }
    },
  };

  try {
    const result = await work(executor);
    await mutex.whenFree(async () => {
      over = true;
    });
    await latest;
    if (failure) throw failure;
    await send(depth ? `release ${savepoint}` : 'commit');
    return result;
  } catch (error) {
    over = true;
    // These fail only when the connection or the outer transaction is gone, which undoes the work as well.
    const undo = depth ? [`rollback to ${savepoint}`, `release ${savepoint}`] : ['rollback'];
    await Promise.allSettled(undo.map((statement) => send(statement)));
    throw isInFailedTransaction(error) && failure ? failure : error;
  }
}

/** The statement failed only because an earlier one of its transaction had. */
export const isInFailedTransaction = (error: unknown): boolean =>
  error instanceof StatementError && error.fault.code === '25P02';
