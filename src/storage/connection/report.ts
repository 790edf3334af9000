// Startup log messages about the database. They take only the hosts from the URL.
import { isIPv6 } from 'node:net';
import type { DatabaseFeatures, Extension, ExtensionName } from './database.js';
import { EXTENSION_TITLES } from './extensions.js';
import type { ConnectionProfile } from './probe.js';
import type { Host } from './target.js';

export const hostAndPort = ({ name, port }: Host): string => `${isIPv6(name) ? `[${name}]` : name}:${port}`;

const TLS = { nothing: 'with unverified TLS', chain: 'with TLS verified by authority', host: 'with verified TLS' };

export function describeConnection({ target, endpoint, user, database, version }: ConnectionProfile): string {
  const tls = endpoint.encrypted ? TLS[target.tls.verifies] : 'without TLS';
  return `the database "${database}" at ${hostAndPort(endpoint.host)} as "${user}" (PostgreSQL ${version}, ${tls})`;
}

const STATES: Readonly<Record<Extension['state'], (schema: string) => string>> = {
  installed: (schema) => `is in the schema "${schema}"`,
  available: () => 'is installed when needed',
  forbidden: (schema) => `is in the schema "${schema}", which this role may not use`,
  missing: () => 'is missing',
};

export function describeExtensions({ extensions }: DatabaseFeatures): string {
  const names: readonly ExtensionName[] = ['vector', 'pg_trgm'];
  const stateOf = ({ state, schema }: Extension): string => STATES[state](schema);
  return `${names.map((name) => `${EXTENSION_TITLES[name]} ${stateOf(extensions[name])}`).join(', and ')}.`;
}

const PEERS = {
  server: 'The connection is direct',
  proxy: 'A proxy is in between, and gives each connection its own session',
  pooler: 'A pooler is in between, and shares sessions among connections',
};

export function describeAbilities(profile: ConnectionProfile, can: { cancel: boolean; listen: boolean }): string {
  const { peer, prepares, preamble } = profile;
  const abilities = { 'prepared statements': prepares, 'cancel requests': can.cancel, LISTEN: can.listen };
  const answers = Object.entries(abilities).map(([name, works]) => `${name}: ${works ? 'yes' : 'no'}`);
  return `${PEERS[peer]} (${answers.join(', ')}, settings: sent ${preamble ? 'with each transaction' : 'at login'}).`;
}
