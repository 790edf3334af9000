import postgres from 'postgres';
import { GatewayError, messageOf, SetupError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import { type ChannelListener, type Database, type Executor, type Row, StatementError } from './database.js';
import { detectFeatures } from './features.js';
import { runTransaction, type Session } from './transaction.js';

const CONNECT_SECONDS = 10;
const CLOSE_SECONDS = 5;
const LONGEST_BACKOFF_SECONDS = 1;
/** Connection faults, shutdowns, a server that is starting or full, and a login or database that is gone. */
const SERVER_GONE = /^(08(?!P01)|57P|53300|28|3D000)/;

// The driver keeps at most 1,000 prepared statements on a connection, and closes the oldest.
const PREPARED = { prepare: true, simple: false };
const UNNAMED = { prepare: false, simple: false };
const noParser = (): null => null;

function createPool(url: string, poolSize: number | undefined, limits: Limits, pooler: boolean): postgres.Sql {
  const seconds = limits.statement_ms / 1000;
  const pool = postgres(url, {
    max: poolSize,
    fetch_types: false,
    onnotice: () => {},
    connect_timeout: CONNECT_SECONDS,
    queue_timeout: seconds,
    // PgBouncer refuses `statement_timeout` and `jit` at login, so there the driver cancels slow statements.
    query_timeout: pooler ? seconds : 0,
    backoff: (attempts) => Math.min(2 ** attempts / 100, LONGEST_BACKOFF_SECONDS),
    connection: {
      application_name: 'objectgate',
      TimeZone: 'UTC',
      DateStyle: 'ISO, MDY',
      ...(pooler ? {} : { jit: 'off', statement_timeout: limits.statement_ms }),
    },
  });
  // Parameters are PostgreSQL text already.
  const { serializers } = pool.options;
  for (const oid of Object.keys(serializers)) serializers[Number(oid)] = String;
  return pool;
}

function send(sql: postgres.ISql, ...[text, params = [], options]: Parameters<Executor['query']>): Promise<Row[]> {
  // The driver only reads the parameters, so they need no copy.
  const values = params as (string | null)[];
  const rows = sql
    .unsafe(text, values, options?.prepare ? PREPARED : UNNAMED)
    .parsers(noParser)
    .values();
  return options?.header ? rows.then((found) => [found.columns?.map(({ name }) => name) ?? [], ...found]) : rows;
}

/** The driver connects again by itself, for as long as it takes. */
async function listen(pool: postgres.Sql, channel: string, listener: ChannelListener): Promise<() => Promise<void>> {
  let lost = false;
  const hearing = (now: boolean) => (): void => {
    if (lost !== now) return;
    lost = !now;
    if (now) listener.resumed();
    else listener.lost();
  };
  const receive = (payload: string): void => listener.message(payload);
  const { unlisten } = await pool.listen(channel, receive, hearing(true), hearing(false)).catch(rethrow);
  return unlisten;
}

const codeOf = (error: unknown): unknown => (error instanceof Error && 'code' in error ? error.code : undefined);

function translate(error: unknown): Error {
  const options = { cause: error };
  if (error instanceof postgres.PostgresError && error.severity !== 'FATAL' && !SERVER_GONE.test(error.code)) {
    const { code, message, detail, constraint_name: constraint, table_name: table, column_name: column } = error;
    return new StatementError({ code, message, detail, constraint, table, column }, options);
  }
  switch (codeOf(error)) {
    case 'QUERY_TIMEOUT':
      return new StatementError({ code: '57014', message: 'canceling statement due to statement timeout' }, options);
    case 'QUEUE_TIMEOUT':
      return new GatewayError('UNAVAILABLE', 'No database connection came free in limits.statement_ms.', {}, options);
    case 'MAX_PARAMETERS_EXCEEDED':
    case 'UNDEFINED_VALUE':
    case 'UNSAFE_TRANSACTION':
      return new Error(messageOf(error), options);
    default:
      return new GatewayError('UNAVAILABLE', 'The database is not available. Try again shortly.', {}, options);
  }
}

function rethrow(error: unknown): never {
  throw translate(error);
}

const isStalePlan = (error: unknown): boolean =>
  error instanceof postgres.PostgresError && error.routine === 'RevalidateCachedQuery';

/**
 * The driver prepares a stale statement again by itself, but inside a transaction that comes too late. So once a
 * table is known to have changed, the pool's connections are replaced, and their prepared statements with them.
 */
async function reserve(pool: postgres.Sql): Promise<Session> {
  const connection = await pool.reserve().catch(rethrow);
  let tablesChanged = false;
  const fail = (error: unknown): never => {
    if (!isStalePlan(error)) rethrow(error);
    tablesChanged = true;
    throw new GatewayError('UNAVAILABLE', 'The database schema has just changed. Try again.', {}, { cause: error });
  };
  return {
    query(text, params, options) {
      tablesChanged ||= text.startsWith('alter table');
      return send(connection, text, params, options).catch(fail);
    },
    release() {
      connection.release();
      if (tablesChanged) void pool.close();
    },
  };
}

function reasonOf(error: unknown): string {
  const cause = error instanceof Error && error.cause ? error.cause : error;
  switch (codeOf(cause)) {
    case 'ECONNREFUSED':
      return 'nothing is listening there';
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return 'the host name is not known';
    case 'CONNECT_TIMEOUT':
    case 'QUEUE_TIMEOUT':
      return 'it did not answer in time';
    case 'CONNECTION_CLOSED':
      return 'it closed the connection';
    default:
      return messageOf(cause);
  }
}

function checkUrl(url: string): void {
  const example = 'postgres://user:password@host:5432/database';
  if (!/^postgres(ql)?:\/\//.test(url)) throw new SetupError(`The database URL must look like ${example}.`);
  // Otherwise the start of the password would be taken for the host, and be shown in errors.
  if (/^[^/]*\/\/[^/?@]*:[^/?@]*[/?][^=]*@/.test(url)) {
    throw new SetupError('The password in the database URL must be percent-encoded: write / as %2F and ? as %3F.');
  }
}

export async function openServer(
  url: string,
  poolSize: number | undefined,
  limits: Limits,
  pooler = false,
): Promise<Database> {
  checkUrl(url);
  let pool: postgres.Sql;
  try {
    pool = createPool(url, poolSize, limits, pooler);
  } catch (error) {
    throw new SetupError(`The database URL cannot be used: ${messageOf(error)}.`);
  }
  const query: Executor['query'] = (text, params, options) => send(pool, text, params, options).catch(rethrow);
  try {
    return {
      embedded: false,
      features: await detectFeatures(query),
      query,
      transaction: async (work) => runTransaction(await reserve(pool), limits.statement_ms, work),
      listen: (channel, listener) => listen(pool, channel, listener),
      close: () => pool.end({ timeout: CLOSE_SECONDS }),
    };
  } catch (error) {
    await pool.end({ timeout: 0 });
    const reason = reasonOf(error);
    if (!pooler && reason.includes('unsupported startup parameter')) return openServer(url, poolSize, limits, true);
    const { host, port, database } = pool.options;
    throw new SetupError(`Cannot connect to the database "${database}" at ${host[0]}:${port[0]}: ${reason}.`);
  }
}
