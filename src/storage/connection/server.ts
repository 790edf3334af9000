import type postgres from 'postgres';
import { SetupError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import type { ConnectionConfig } from '../../metadata/connection-config.js';
import type { ChannelListener, Database } from './database.js';
import { createDriver, type DriverSetup } from './driver.js';
import { reasonOf, rethrow } from './driver-errors.js';
import { detectFeatures } from './features.js';
import { Pool } from './pool.js';
import { type ConnectionProfile, probeConnection } from './probe.js';
import { describeConnection, hostAndPort } from './report.js';
import { passesCancelRequests } from './signals.js';
import { type ConnectionTarget, socketPath } from './target.js';
import { runTransaction } from './transaction.js';

const CLOSE_SECONDS = 5;

export interface ServerOptions {
  readonly poolSize?: number;
  readonly limits: Limits;
  readonly connection: ConnectionConfig;
}

export interface Server extends Database {
  readonly profile: ConnectionProfile;
  /** Probes cancel requests, and disables them if they fail. A failure takes two seconds. */
  tryCancelling(): Promise<boolean>;
}

/** The driver connects again by itself, for as long as it takes. */
async function listen(sql: postgres.Sql, channel: string, listener: ChannelListener): Promise<() => Promise<void>> {
  let lost = false;
  const setConnected = (now: boolean) => (): void => {
    if (lost !== now) return;
    lost = !now;
    if (now) listener.resumed();
    else listener.lost();
  };
  const receive = (payload: string): void => listener.message(payload);
  const { unlisten } = await sql.listen(channel, receive, setConnected(true), setConnected(false)).catch(rethrow);
  return unlisten;
}

function socketsFor({ peer, target, endpoint: { host, encrypted } }: ConnectionProfile): DriverSetup['sockets'] {
  if (peer !== 'server') return 'proxied';
  const isPlainTcp = !encrypted && target.hosts.length === 1 && !host.address && !socketPath(host);
  return isPlainTcp ? 'driver' : undefined;
}

async function connect(target: ConnectionTarget, { poolSize, limits, connection }: ServerOptions): Promise<Server> {
  const profile = await probeConnection(target, limits.statement_ms, connection);
  const sql = createDriver(profile.target, {
    startup: profile.startup,
    sockets: socketsFor(profile),
    options: {
      max: poolSize ?? target.driver.max,
      queue_timeout: target.driver.queue_timeout ?? limits.statement_ms / 1000,
      prepare: profile.prepares,
    },
  });
  const pool = new Pool(sql, profile);
  pool.cancels = connection.cancel_requests ?? true;
  try {
    return {
      embedded: false,
      description: describeConnection(profile),
      schema: target.schema,
      profile,
      features: await detectFeatures(pool.query),
      query: pool.query,
      transaction: async (work, options) =>
        options?.snapshot
          ? pool.snapshot(work, options)
          : runTransaction(await pool.reserve(), limits.statement_ms, work),
      listen: (channel, listener) => listen(sql, channel, listener),
      async tryCancelling() {
        pool.cancels = connection.cancel_requests ?? (await passesCancelRequests(sql));
        return pool.cancels;
      },
      usage() {
        const { connections, idle, waiting } = sql.stats;
        return { busy: connections - idle, idle, waiting };
      },
      close: () => sql.end({ timeout: CLOSE_SECONDS }),
    };
  } catch (error) {
    await sql.end({ timeout: 0 });
    throw error;
  }
}

export function openServer(target: ConnectionTarget, options: ServerOptions): Promise<Server> {
  return connect(target, options).catch((error: unknown) => {
    if (error instanceof SetupError) throw error;
    const { database } = createDriver(target, { startup: {} }).options;
    const places = target.hosts.map(hostAndPort).join(' or ');
    throw new SetupError(`Cannot connect to the database "${database}" at ${places}: ${reasonOf(error)}.`);
  });
}
