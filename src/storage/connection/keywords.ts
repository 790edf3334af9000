// Reads a connection string as libpq does: the string first, then its service, then the PG* variables.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { SetupError } from '../../common/errors.js';

const VARIABLES: Readonly<Record<string, string>> = {
  PGHOST: 'host',
  PGHOSTADDR: 'hostaddr',
  PGPORT: 'port',
  PGDATABASE: 'dbname',
  PGPASSWORD: 'password',
  PGPASSFILE: 'passfile',
  PGOPTIONS: 'options',
  PGAPPNAME: 'application_name',
  PGCONNECT_TIMEOUT: 'connect_timeout',
  PGCLIENTENCODING: 'client_encoding',
  PGTARGETSESSIONATTRS: 'target_session_attrs',
  PGLOADBALANCEHOSTS: 'load_balance_hosts',
  PGCHANNELBINDING: 'channel_binding',
  PGREQUIREAUTH: 'require_auth',
  PGREQUIREPEER: 'requirepeer',
  PGREQUIRESSL: 'requiressl',
  PGGSSENCMODE: 'gssencmode',
  PGMINPROTOCOLVERSION: 'min_protocol_version',
  PGSSLMODE: 'sslmode',
  PGSSLNEGOTIATION: 'sslnegotiation',
  PGSSLCERT: 'sslcert',
  PGSSLCERTMODE: 'sslcertmode',
  PGSSLKEY: 'sslkey',
  PGSSLROOTCERT: 'sslrootcert',
  PGSSLCRL: 'sslcrl',
  PGSSLCRLDIR: 'sslcrldir',
  PGSSLSNI: 'sslsni',
  PGSSLMINPROTOCOLVERSION: 'ssl_min_protocol_version',
  PGSSLMAXPROTOCOLVERSION: 'ssl_max_protocol_version',
  // The driver's own. It reads PGUSER by itself, too.
  PGSSL: 'ssl',
  PGPREPARE: 'prepare',
};

const MALFORMED = 'The database URL must look like postgres://user:password@host:5432/database.';
const URL_PARTS = /^postgres(?:ql)?:\/\/(?:([^/?:]*)(?::([^/?]*))?@)?([^/?@]*)([/?].*)?$/s;
/** A `/` or `?` in the password. A part of it would be taken for the host, and be shown in errors. */
const CUT_PASSWORD = /^[^/]*\/\/[^/?@]*:(?:[^/?@]*[/?][^=]*@|[^/?]*[/?][^=]*@[^/?@=]*[:/])/;
const PAIR = /\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*|$))\s*/gsy;

type Pair = readonly [key: string, value: string];

/** A `%` that begins no escape stands for itself. */
function decode(text = ''): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The name and the port of `host`, `host:port` or `[address]:port`. */
export function splitHost(text: string): readonly [host: string, port: string] {
  const [, host = text, port = ''] = /^\[(.*)\](?::(.*))?$/.exec(text) ?? /^([^:]*):([^:]*)$/.exec(text) ?? [];
  return [host, port];
}

function pairsOfUrl(url: string): Pair[] {
  if (CUT_PASSWORD.test(url)) {
    throw new SetupError(
      'The password in the database URL must be percent-encoded: write / as %2F, ? as %3F and @ as %40.',
    );
  }
  const parts = URL_PARTS.exec(url);
  if (!parts) throw new SetupError(MALFORMED);
  const [, user, password, authority = '', rest = ''] = parts;
  const hosts = authority.split(',').map(splitHost);
  if (hosts.some(([, port]) => /\D/.test(port))) throw new SetupError(MALFORMED);
  const { pathname, searchParams } = new URL(`postgres://host${rest}`);
  return [
    ['user', decode(user)],
    ['password', decode(password)],
    ['host', hosts.map(([host]) => decode(host)).join()],
    ['port', hosts.map(([, port]) => port).join()],
    ['dbname', decode(pathname.slice(1))],
    ...Array.from(searchParams, ([key, value]): Pair => [key === 'database' ? 'dbname' : key, value]),
  ];
}

/** The other form that psql takes: `host=localhost dbname='my shop'`. */
function pairsOfWords(text: string): Pair[] {
  const found = [...text.matchAll(PAIR)];
  if (found.length === 0 || found.map(([written]) => written).join('') !== text) throw new SetupError(MALFORMED);
  return found.map(([, key = '', quoted, bare = '']) => [key, (quoted ?? bare).replace(/\\(.)/gs, '$1')]);
}

function pairsOfService(name: string, { PGSERVICEFILE, PGSYSCONFDIR }: NodeJS.ProcessEnv): Pair[] {
  const files = [PGSERVICEFILE || join(homedir(), '.pg_service.conf')];
  if (PGSYSCONFDIR) files.push(join(PGSYSCONFDIR, 'pg_service.conf'));
  for (const file of files.filter((path) => existsSync(path))) {
    const sections = readFileSync(file, 'utf8').split(/^\s*\[/m);
    const section = sections.slice(1).find((text) => text.startsWith(`${name}]`));
    if (section === undefined) continue;
    return Array.from(section.matchAll(/^[ \t]*(\w+)=(.*)$/gm), ([, key = '', value = '']) => [key, value.trimEnd()]);
  }
  throw new SetupError(
    `The database service "${name}" is not in ${files.join(' or ')}. Define it, or remove "service" or PGSERVICE.`,
  );
}

/** The parameters of a connection string. Code calls `take` for each one it handles, so none goes unnoticed. */
export class Keywords {
  /** Warnings about parameters that have less than their usual effect. */
  readonly notices: string[] = [];
  readonly #values = new Map<string, string>();
  readonly #variables = new Map<string, string>();
  readonly #taken = new Set<string>();

  constructor(text: string, env: NodeJS.ProcessEnv) {
    const written = /^[\w+:]+:\/\//.test(text) ? pairsOfUrl(text) : pairsOfWords(text);
    for (const [key, value] of written) if (value) this.#values.set(key, value);
    const service = this.take('service') ?? env.PGSERVICE;
    for (const [key, value] of service ? pairsOfService(service, env) : []) {
      if (value && !this.#values.has(key)) this.#values.set(key, value);
    }
    for (const [variable, key] of Object.entries(VARIABLES)) {
      const value = env[variable];
      if (!value || this.#values.has(key)) continue;
      this.#values.set(key, value);
      this.#variables.set(key, variable);
    }
    for (const [key, value] of this.#values) if (value.includes('\0')) this.refuse(key, 'holds %00');
  }

  take(key: string): string | undefined {
    this.#taken.add(key);
    return this.#values.get(key);
  }

  /** Whether `key` is set other than by an environment variable. */
  isWritten(key: string): boolean {
    return this.#values.has(key) && !this.#variables.has(key);
  }

  oneOf<const Value extends string>(key: string, values: readonly Value[]): Value | undefined {
    const given = this.take(key);
    const value = values.find((one) => one === given);
    return given === value ? value : this.refuse(key, `must be one of ${values.join(', ')}`, 'Correct or remove it');
  }

  number(key: string): number | undefined {
    const given = this.take(key)?.trim();
    if (given === undefined) return undefined;
    if (given === 'false' || given === 'disable') return 0;
    if (!/^-?\d+(\.\d+)?$/.test(given)) this.refuse(key, 'must be a number', 'Correct or remove it');
    return Math.max(Number(given), 0);
  }

  /** The parameters not yet taken. */
  get rest(): Pair[] {
    return [...this.#values].filter(([key]) => !this.#taken.has(key));
  }

  /** Messages name a parameter and never show its value, which may be a secret. */
  refuse(key: string, problem: string, remedy = 'Remove it'): never {
    throw new SetupError(`${this.#nameOf(key)} ${problem}. ${remedy}.`);
  }

  notice(key: string, fact: string): void {
    this.notices.push(`${this.#nameOf(key)} ${fact}.`);
  }

  #nameOf(key: string): string {
    return this.#variables.get(key) ?? `"${key}" in the database URL`;
  }
}
