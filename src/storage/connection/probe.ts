// Probes which features work between the gateway and a server. A proxy may refuse or drop any of them.

import { randomUUID } from 'node:crypto';
import postgres from 'postgres';
import { SetupError } from '../../common/errors.js';
import { waitAtMost } from '../../common/timeout.js';
import type { ConnectionConfig } from '../../metadata/connection-config.js';
import { encodeArray } from '../codecs.js';
import { quoteName } from '../quoting.js';
import { RANDOM_PAGE_COST } from './database.js';
import { createDriver, type DriverSetup, type Endpoint } from './driver.js';
import { asOptions, asStatements, FIXED, type SessionSettings } from './settings.js';
import type { ConnectionTarget } from './target.js';
import type { Tls } from './tls.js';

type Startup = DriverSetup['startup'];

export interface ConnectionProfile {
  /** With the TLS mode that the server accepted. */
  readonly target: ConnectionTarget;
  readonly endpoint: Endpoint;
  readonly user: string;
  readonly database: string;
  readonly version: string;
  /** A proxy gives each client a session of its own. A pooler lends one for each transaction. */
  readonly peer: 'server' | 'proxy' | 'pooler';
  readonly prepares: boolean;
  readonly startup: Startup;
  /** What each transaction begins with, where startup parameters do not reach the server. */
  readonly preamble?: string;
  /** URL parameters that are not server settings, and that the proxy dropped. */
  readonly unknown: readonly string[];
}

const SECOND_SESSION_MS = 2000;
/** The server itself rejected the login, database or a setting, so other startup parameters would not help. */
const FINAL = /^(28|3D|42|22|53|55|57)/;

const SESSION = `
  select pg_backend_pid() as pid, session_user as user, current_database() as database,
    split_part(current_setting('server_version'), ' ', 1) as version,
    (select source = 'default' from pg_settings where name = 'random_page_cost') as untuned,
    (select json_object_agg(wanted, json_build_array(current_setting(wanted, true), source))
      from unnest($1::text[]) wanted left join pg_settings on lower(name) = wanted) as settings`;

interface SessionRow {
  readonly pid: number;
  readonly user: string;
  readonly database: string;
  readonly version: string;
  readonly untuned: boolean;
  readonly settings: Readonly<Record<string, readonly [value: string | null, source: string | null]>>;
}

/** One connection, and what it found. */
interface Login extends SessionRow {
  readonly target: ConnectionTarget;
  /** Absent if the settings cannot be sent with the login. */
  readonly encode?: (typeof ENCODERS)[number];
  readonly sql: postgres.Sql;
  readonly startup: Startup;
  readonly endpoint: Endpoint;
  /** The pid sent at login is the session's, which proves that there is no proxy. */
  readonly isServer: boolean;
}

const oneConnection = (target: ConnectionTarget, startup: Startup, onSocket?: DriverSetup['onSocket']): postgres.Sql =>
  createDriver(target, { startup, onSocket, options: { max: 1, min: 0, prepare: true } });

const disconnect = (sql: postgres.Sql): Promise<void> => sql.end({ timeout: 1 });

async function logIn(target: ConnectionTarget, startup: Startup, settings: SessionSettings): Promise<Login> {
  const sockets: Endpoint[] = [];
  const sql = oneConnection(target, startup, (endpoint) => sockets.push(endpoint));
  try {
    const rows = await sql.unsafe<SessionRow[]>(SESSION, [encodeArray([...settings.keys()])]);
    const [[row], endpoint] = [rows, sockets.at(-1)];
    if (!row || !endpoint) throw new Error('it did not answer as PostgreSQL does');
    return { ...row, target, sql, startup, endpoint, isServer: row.pid === rows.state.pid };
  } catch (error) {
    await sql.end({ timeout: 0 });
    throw error;
  }
}

/** A value that merely happens to be right does not count: the server's default may change. */
function haveArrived(settings: SessionSettings, login: Login): boolean {
  return [...settings].every(([name, wanted]) => {
    const [value, source] = login.settings[name] ?? [];
    if (!source) return value === wanted;
    return (source === 'client' || source === 'session') && (wanted !== FIXED.get(name) || value === wanted);
  });
}

const isProxyRefusal = (error: unknown): boolean =>
  error instanceof postgres.PostgresError && !FINAL.test(error.code) && !/authentication|password/i.test(error.message);

const withOptions = (...parts: string[]): Startup => (parts.some(Boolean) ? { options: parts.join(' ').trim() } : {});

/** The ways to send settings with the login. Some proxies pass on nothing but `options`. */
const ENCODERS: readonly ((target: ConnectionTarget, settings: SessionSettings) => Startup)[] = [
  ({ options }, settings) => ({ ...Object.fromEntries(settings), ...withOptions(options) }),
  ({ options }, settings) => withOptions(options, asOptions(settings)),
];

async function logInWithSettings(
  target: ConnectionTarget,
  settings: SessionSettings,
  config: ConnectionConfig,
): Promise<Login> {
  let accepted: Startup | undefined;
  for (const [index, encode] of config.startup_parameters === false ? [] : ENCODERS.entries()) {
    const login = await logIn(target, encode(target, settings), settings).catch((error: unknown) => {
      if (!(index === 0 ? isProxyRefusal(error) : error instanceof postgres.PostgresError)) throw error;
    });
    if (!login) continue;
    if (haveArrived(settings, login)) return { ...login, encode };
    // The proxy itself may need one of these parameters.
    if (index === 0) accepted = login.startup;
    await disconnect(login.sql);
  }
  const login = await logIn(target, accepted ?? withOptions(target.routing), settings);
  if (!config.startup_parameters) return login;
  await disconnect(login.sql);
  throw new SetupError('Startup parameters do not reach the database. Remove "connection.startup_parameters: true".');
}

/** As libpq does, `prefer` and `allow` try the other way when the server refuses the login. */
async function negotiate(
  target: ConnectionTarget,
  settings: SessionSettings,
  config: ConnectionConfig,
): Promise<Login> {
  try {
    return await logInWithSettings(target, settings, config);
  } catch (error) {
    const { mode } = target.tls;
    const isRefused = error instanceof postgres.PostgresError;
    if (!isRefused || !(mode === 'allow' || (mode === 'prefer' && error.code === '28000'))) throw error;
    const tls: Tls = { ...target.tls, mode: mode === 'allow' ? 'prefer' : 'disable' };
    return logInWithSettings({ ...target, tls }, settings, config).catch((second: unknown) => {
      // The second attempt may have got as far as the password.
      throw second instanceof postgres.PostgresError && second.code !== '28000' ? second : error;
    });
  }
}

/** Alternates two clients. Behind a pooler, one of them sees the other's session or a new one. */
async function sharesSessions({ target, sql, startup, pid }: Login): Promise<boolean> {
  const other = oneConnection(target, startup);
  const pidOf = async (client: postgres.Sql): Promise<unknown> =>
    (await client.unsafe('select pg_backend_pid() p'))[0]?.p;
  // The safe assumption if no second connection opens.
  let shares = true;
  const alternate = async (): Promise<void> => {
    const otherPid = await pidOf(other);
    if (otherPid === pid) return;
    for (const client of [other, sql, sql, other, sql]) {
      if ((await pidOf(client)) !== (client === sql ? pid : otherPid)) return;
    }
    shares = false;
  };
  const checked = alternate().catch(() => {});
  await waitAtMost(SECOND_SESSION_MS, checked);
  await other.end({ timeout: 0 });
  return shares;
}

/** Detects a pooler that tracks prepared statements across sessions: it renames them. */
function tracksStatements(sql: postgres.Sql): Promise<boolean> {
  const text = `select name from pg_prepared_statements where statement like '%${randomUUID()}%'`;
  return sql.begin(async (transaction) => {
    const rows = await transaction.unsafe(text, [], { prepare: true, simple: false });
    const [ours, theirs] = [rows.statement.name, rows[0]?.name];
    if (theirs === ours) await transaction.unsafe(`deallocate ${quoteName(ours)}`);
    return Boolean(theirs) && theirs !== ours;
  });
}

/** Logs in and detects what works, unless `config` overrides it. Rejects with the driver's error. */
export async function probeConnection(
  given: ConnectionTarget,
  statementMs: number,
  config: ConnectionConfig,
): Promise<ConnectionProfile> {
  const settings = new Map([...FIXED, ['jit', 'off'], ['statement_timeout', `${statementMs}`], ...given.settings]);
  const login = await negotiate(given, settings, config);
  const { target, encode, sql, endpoint, user, database, version } = login;
  try {
    const peer = login.isServer ? 'server' : (await sharesSessions(login)) ? 'pooler' : 'proxy';
    const prepares =
      config.prepared_statements ?? target.driver.prepare ?? (peer !== 'pooler' || (await tracksStatements(sql)));
    const unknown = [...settings.keys()].filter((name) => login.settings[name]?.[0] === null && !name.includes('.'));
    for (const name of unknown) settings.delete(name);
    if (login.untuned && !settings.has('random_page_cost')) settings.set('random_page_cost', `${RANDOM_PAGE_COST}`);
    const preamble = encode ? undefined : asStatements(settings);
    // An invalid setting should fail at startup, not in each request.
    if (preamble) await sql.begin((transaction) => transaction.unsafe(preamble));
    const startup = encode?.(target, settings) ?? login.startup;
    return { target, endpoint, user, database, version, peer, prepares, startup, preamble, unknown };
  } finally {
    await disconnect(sql);
  }
}
