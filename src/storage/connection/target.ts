// Parses a connection string with the parameters of libpq, Prisma or the driver.
import { randomInt } from 'node:crypto';
import { existsSync } from 'node:fs';
import type postgres from 'postgres';
import { quoteName } from '../quoting.js';
import { Keywords, splitHost } from './keywords.js';
import { readSettings, type UrlSettings } from './settings.js';
import { readTls, type Tls } from './tls.js';

export interface Host {
  /** A name, an address, or the directory of a Unix socket. */
  readonly name: string;
  readonly port: number;
  /** Where to connect, if not to `name`. */
  readonly address?: string;
}

type DriverOptions = Omit<postgres.Options, 'types'>;

export interface ConnectionTarget extends UrlSettings {
  readonly hosts: readonly Host[];
  readonly tls: Tls;
  /** Options that the driver handles. */
  readonly driver: DriverOptions;
  readonly passfile?: string;
  readonly applicationName: string;
  /** Prisma's: the schema of the tables. */
  readonly schema?: string;
  readonly notices: readonly string[];
}

const CONNECT_SECONDS = 10;
const SOCKET_DIRECTORIES = ['/var/run/postgresql', '/tmp'];
const SESSION_KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;

/** These change nothing for psql either without GSSAPI or OAuth, or are labels that a service adds to its URLs. */
const INERT = [
  ...['krbsrvname', 'gsslib', 'gssdelegation', 'sslcompression', 'max_protocol_version'],
  ...['supa', 'workaround', 'uselibpqcompat'],
];
const UNSUPPORTED = [
  ...['requirepeer', 'sslkeylogfile', 'scram_client_key', 'scram_server_key'],
  ...['oauth_issuer', 'oauth_client_id', 'oauth_client_secret', 'oauth_scope'],
];
/** Ignored parameters, by reason. */
const OVERRULED = {
  'Node.js sets that by itself': ['keepalives_interval', 'keepalives_count'],
  'limits.statement_ms bounds a statement': ['query_timeout'],
  'the gateway does not use that part of its driver': [
    'backoff',
    'debug',
    'fetch_types',
    'infer',
    'publications',
    'slot',
  ],
};

export const socketPath = ({ name, port }: Host): string | undefined =>
  name.includes('/') ? `${name}/.s.PGSQL.${port}` : undefined;

function readHosts(keywords: Keywords): Host[] {
  const listOf = (key: string): string[] => keywords.take(key)?.split(',') ?? [];
  const [names, addresses, ports] = [listOf('host'), listOf('hostaddr'), listOf('port')];
  const count = Math.max(names.length, addresses.length, 1);
  if (ports.length > 1 && ports.length !== count)
    keywords.refuse('port', 'needs one port, or one for each host', 'Correct it');
  if (addresses.length > 0 && addresses.length !== count)
    keywords.refuse('hostaddr', 'needs one address for each host');
  const hosts = Array.from({ length: count }, (_, index): Host => {
    const [name, ownPort] = splitHost(names[index] ?? '');
    const address = addresses[index] || undefined;
    const port = Number(ownPort || ports[ports.length > 1 ? index : 0] || 5432);
    if (!Number.isInteger(port) || port < 1 || port > 65_535)
      keywords.refuse('port', 'must be from 1 to 65535', 'Correct it');
    return { name: name || address || 'localhost', port, address };
  });
  if (keywords.oneOf('load_balance_hosts', ['disable', 'random']) === 'random') {
    hosts.push(...hosts.splice(0, randomInt(count)));
  }
  if (names.length + addresses.length > 0) return hosts;
  // Without a host, psql uses the local socket.
  const sockets = hosts.flatMap(({ port }) => SOCKET_DIRECTORIES.map((name) => ({ name, port })));
  return [...hosts, ...sockets.filter((host) => existsSync(String(socketPath(host))))];
}

function readPrepare(keywords: Keywords): false | undefined {
  const cached = keywords.number('statement_cache_size');
  if (cached)
    keywords.notice('statement_cache_size', 'has no effect unless it is 0: a connection keeps 1,000 statements');
  const pooled = keywords.oneOf('pgbouncer', ['true', 'false']) === 'true';
  const declined = ['false', 'disable'].includes(keywords.take('prepare') ?? '');
  return cached === 0 || pooled || declined ? false : undefined;
}

function readDriverOptions(keywords: Keywords): DriverOptions {
  const numberOf = (...keys: string[]): number | undefined =>
    keys.map((key) => keywords.number(key)).find((value) => value !== undefined);
  const wanted = keywords.oneOf('target_session_attrs', SESSION_KINDS);
  const idle = numberOf('keepalives_idle');
  const keepAlive = numberOf('keep_alive');
  const scheduler = keywords.take('scheduler');
  return {
    user: keywords.take('user'),
    password: keywords.take('password'),
    database: keywords.take('dbname'),
    channel_binding: keywords.oneOf('channel_binding', ['disable', 'prefer', 'require']),
    require_auth: keywords.take('require_auth'),
    target_session_attrs: wanted === 'any' ? undefined : wanted,
    connect_timeout: numberOf('connect_timeout') ?? CONNECT_SECONDS,
    keep_alive: numberOf('keepalives') === 0 ? 0 : idle || keepAlive,
    prepare: readPrepare(keywords),
    max: numberOf('connection_limit', 'max') || undefined,
    min: numberOf('min'),
    queue_timeout: numberOf('pool_timeout', 'queue_timeout'),
    idle_timeout: numberOf('max_idle_connection_lifetime', 'idle_timeout'),
    max_lifetime: numberOf('max_connection_lifetime', 'max_lifetime'),
    max_pipeline: numberOf('max_pipeline'),
    cancel_timeout: numberOf('cancel_timeout'),
    scheduler: scheduler === undefined ? undefined : scheduler !== 'false',
  };
}

function sortOutUnused(keywords: Keywords): void {
  for (const key of INERT) keywords.take(key);
  for (const key of UNSUPPORTED) if (keywords.take(key)) keywords.refuse(key, 'is not supported');
  for (const [reason, keys] of Object.entries(OVERRULED)) {
    for (const key of keys) if (keywords.take(key)) keywords.notice(key, `has no effect: ${reason}`);
  }
  keywords.oneOf('gssencmode', ['disable', 'prefer']);
  keywords.oneOf('min_protocol_version', ['3.0']);
  keywords.oneOf('replication', ['false', 'off', 'no', '0']);
}

/** Parses `url` without connecting. Throws a `SetupError` that names the unusable part. */
export function readTarget(url: string, env = process.env): ConnectionTarget {
  const keywords = new Keywords(url, env);
  const [hosts, tls, driver] = [readHosts(keywords), readTls(keywords), readDriverOptions(keywords)];
  const [passfile, schema] = [keywords.take('passfile'), keywords.take('schema')];
  const [name, fallbackName] = [keywords.take('application_name'), keywords.take('fallback_application_name')];
  const timeout = keywords.number('socket_timeout');
  sortOutUnused(keywords);
  const given = readSettings(keywords, env);
  if (given.settings.has('tcp_user_timeout')) keywords.notice('tcp_user_timeout', "applies to the server's end only");
  const settings = new Map<string, string>();
  if (timeout) settings.set('statement_timeout', String(Math.ceil(timeout * 1000)));
  // As under Prisma, so that triggers and defaults find what they name.
  if (schema && schema !== 'public') settings.set('search_path', `${quoteName(schema)}, public`);
  return {
    ...given,
    settings: new Map([...settings, ...given.settings]),
    hosts,
    tls,
    driver,
    passfile,
    applicationName: name ?? fallbackName ?? 'objectgate',
    schema,
    notices: keywords.notices,
  };
}
