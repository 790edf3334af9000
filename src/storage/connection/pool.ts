import { randomBytes } from 'node:crypto';
import type postgres from 'postgres';
import { GatewayError, messageOf } from '../../common/errors.js';
import type { Executor, QueryOptions, Row, TransactionOptions } from './database.js';
import { isCancelled, isReadOnly, isStalePlan, rethrow, rootCauseOf } from './driver-errors.js';
import type { ConnectionProfile } from './probe.js';
import { Snapshot } from './snapshot.js';
import { BEGIN, type Connection, isInFailedTransaction, type Work } from './transaction.js';

/** The driver waits this long for a cancel request to take effect. */
const CANCEL_MS = 5000;

// The driver keeps at most 1,000 prepared statements on a connection, and closes the oldest.
const PREPARED = { prepare: true, simple: false };
const UNNAMED = { prepare: false, simple: false };
const noParser = (): null => null;

type Params = readonly (string | null)[];

/** Runs statements on the driver's connections, as their profile allows. */
export class Pool {
  /** False if cancel requests get lost: the driver would then close a connection that other requests share. */
  cancels = true;
  readonly #sql: postgres.Sql;
  readonly #profile: ConnectionProfile;
  #tag = '';
  #lastCancel = Number.NEGATIVE_INFINITY;
  #nextSnapshot?: Snapshot;

  constructor(sql: postgres.Sql, profile: ConnectionProfile) {
    this.#sql = sql;
    this.#profile = profile;
    this.#retag();
  }

  readonly query: Executor['query'] = (text, params, options) =>
    this.#profile.preamble ? this.#inTransaction(text, params, options) : this.#pipelined(text, params, options);

  /**
   * A busy pool pipelines several requests' statements on one connection, where a late cancel request hits the next
   * statement. That statement has changed nothing, so it is sent again.
   */
  #pipelined(text: string, params?: Params, options?: QueryOptions): Promise<Row[]> {
    return this.#send(this.#sql, text, params, options).catch((error: unknown) => {
      if (!options?.cancellation?.cancelled && this.#isStrayCancel(error)) {
        return this.#send(this.#sql, text, params, options).catch(rethrow);
      }
      if (isReadOnly(error)) void this.#sql.close();
      if (!this.#tag || !isStalePlan(error)) return fail(error, options);
      this.#retag();
      return this.#inTransaction(text, params, options);
    });
  }

  /** Only a transaction can give a single statement its settings. Its begin and commit add no round trip. */
  async #inTransaction(text: string, params?: Params, options?: QueryOptions, retries = 1): Promise<Row[]> {
    const { query, release } = await this.reserve();
    const sent = [query(BEGIN), query(text, params, options), query('commit')] as const;
    await Promise.allSettled(sent);
    release();
    try {
      return (await Promise.all(sent))[1];
    } catch (error) {
      if (retries === 0 || !isStalePlan(rootCauseOf(error))) throw error;
      return this.#inTransaction(text, params, options, retries - 1);
    }
  }

  /** A pooler caches prepared statements by text, across connections. Changing the text avoids stale ones. */
  #retag(): void {
    const { peer, prepares } = this.#profile;
    if (peer === 'pooler' && prepares) this.#tag = `\n-- ${randomBytes(4).toString('hex')}`;
  }

  /**
   * The driver prepares a stale statement again by itself, but inside a transaction that comes too late. So once a
   * table is known to have changed, the pool's connections are replaced, and their prepared statements with them.
   * They are also replaced when their server takes no writes, since its address may lead to a new primary by now.
   */
  async reserve(): Promise<Connection> {
    const connection = await this.#sql.reserve().catch(rethrow);
    let outdated = false;
    return {
      query: (text, params, options) => {
        outdated ||= text.startsWith('alter table');
        const { preamble } = this.#profile;
        const rows =
          preamble && text.startsWith('begin')
            ? connection.unsafe(`${text}; ${preamble}`).then((): Row[] => [])
            : this.#send(connection, text, params, options);
        return rows.catch((error: unknown) => {
          outdated ||= isStalePlan(error) || isReadOnly(error);
          return fail(error, options);
        });
      },
      release: () => {
        connection.release();
        if (!outdated) return;
        this.#retag();
        void this.#sql.close();
      },
    };
  }

  /** Retries once, alone, after an error caused by another read or by a stale connection. */
  async snapshot<T>(work: Work<T>, { statements }: TransactionOptions): Promise<T> {
    if (!this.#nextSnapshot?.takesMore) this.#nextSnapshot = new Snapshot(this.reserve());
    try {
      return await this.#nextSnapshot.read(work, statements);
    } catch (error) {
      const cause = rootCauseOf(error);
      if (!isInFailedTransaction(error) && !isStalePlan(cause) && !this.#isStrayCancel(cause)) throw error;
      return new Snapshot(this.reserve()).read(work, statements);
    }
  }

  #isStrayCancel(error: unknown): boolean {
    const isRecent = performance.now() - this.#lastCancel < CANCEL_MS;
    return isRecent && isCancelled(error) && !messageOf(error).includes('timeout');
  }

  #send(sql: postgres.ISql, text: string, params: Params = [], options?: QueryOptions): Promise<Row[]> {
    const { prepare, cancellation } = options ?? {};
    // The driver only reads the parameters, so they need no copy.
    const rows = sql
      .unsafe(prepare ? text + this.#tag : text, params as (string | null)[], prepare ? PREPARED : UNNAMED)
      .parsers(noParser)
      .values();
    // An unsent statement needs no cancel request.
    if (this.cancels || cancellation?.cancelled) {
      cancellation?.watch(rows, () => {
        this.#lastCancel = performance.now();
        // If cancelling fails, the statement timeout applies.
        rows.cancel().catch(() => {});
      });
    }
    const keep = options?.keep;
    if (keep) {
      const kept: Row[] = [];
      const receive = (row: Row): void => {
        if (keep(row)) kept.push(row);
      };
      return rows.forEach(receive).then(() => kept);
    }
    return options?.header ? rows.then((found) => [found.columns?.map(({ name }) => name) ?? [], ...found]) : rows;
  }
}

function fail(error: unknown, options?: QueryOptions): never {
  if (options?.cancellation?.cancelled && isCancelled(error)) {
    throw new GatewayError('UNAVAILABLE', 'The client has gone, so its statement was cancelled.');
  }
  if (!isStalePlan(error)) rethrow(error);
  throw new GatewayError('UNAVAILABLE', 'The database schema has just changed. Try again.', {}, { cause: error });
}
