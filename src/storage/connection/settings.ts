// The settings that the gateway's sessions run under, and the three ways to get them to a server.
import { quoteName, quoteText } from '../quoting.js';
import type { Keywords } from './keywords.js';

/** Keyed by lower-case name. */
export type SessionSettings = ReadonlyMap<string, string>;

/** These decide how values are read and printed, and what a statement sees. Each is written as `show` prints it. */
export const FIXED: SessionSettings = new Map([
  ['client_encoding', 'UTF8'],
  ['timezone', 'UTC'],
  ['datestyle', 'ISO, MDY'],
  ['intervalstyle', 'postgres'],
  ['extra_float_digits', '1'],
  ['bytea_output', 'hex'],
  ['standard_conforming_strings', 'on'],
  ['array_nulls', 'on'],
  ['quote_all_identifiers', 'off'],
  ['default_transaction_isolation', 'read committed'],
]);

/** The URL may override these, which affect an adopted table's `timestamp` and `interval` columns. */
const CHOOSABLE = ['timezone', 'intervalstyle'];
const VARIABLES = { PGTZ: 'timezone', PGDATESTYLE: 'datestyle', PGGEQO: 'geqo' };
const OPTION = /(?<=^|\s)(?:-c\s*|--)([\w.-]+)=((?:\\.|[^\s\\])*)|(?:\\.|\S)+/gs;

export interface UrlSettings {
  readonly settings: SessionSettings;
  /** The raw `options` parameter. */
  readonly options: string;
  /** The words of `options` that are not settings. A proxy may route by them, as Neon's does by `endpoint=`. */
  readonly routing: string;
}

const spelling = (value = ''): string => value.toLowerCase().replace(/\W/g, '');

/** Call it last: every parameter that nothing else has taken is a setting of the server. */
export function readSettings(keywords: Keywords, env: NodeJS.ProcessEnv): UrlSettings {
  const settings = new Map<string, string>();
  const add = (name: string, value: string, overruled: (fact: string) => void): void => {
    const fixed = FIXED.get(name);
    const way = CHOOSABLE.includes(name) ? `. To change that, add ${name}= to the URL` : '';
    if (fixed === undefined) settings.set(name, value);
    else if (spelling(value) !== spelling(fixed))
      overruled(`has no effect on ${name}, which the gateway sets to ${fixed}${way}`);
  };
  for (const [variable, name] of Object.entries(VARIABLES)) {
    const value = env[variable];
    if (value) add(name, value, (fact) => keywords.notices.push(`${variable} ${fact}.`));
  }
  const options = keywords.take('options') ?? '';
  const routing: string[] = [];
  for (const [word, name, value = ''] of options.matchAll(OPTION)) {
    if (!name) routing.push(word);
    else {
      const plain = value.replace(/\\(.)/gs, '$1');
      add(name.toLowerCase().replaceAll('-', '_'), plain, (fact) => keywords.notice('options', fact));
    }
  }
  for (const [key, value] of keywords.rest) {
    if (!/^[\w.-]+$/.test(key)) keywords.refuse(key, 'is not the name of a parameter');
    const name = key.toLowerCase();
    if (CHOOSABLE.includes(name)) settings.set(name, value);
    else add(name, value, (fact) => keywords.notice(key, fact));
  }
  return { settings, options, routing: routing.join(' ') };
}

/** For the startup parameter `options`. */
export const asOptions = (settings: SessionSettings): string =>
  Array.from(settings, ([name, value]) => `-c ${name}=${value.replace(/[\s\\]/g, '\\$&')}`).join(' ');

/** `set` takes each name of these lists as an argument of its own. */
const LISTS = ['search_path', 'temp_tablespaces'];

function listOf(value: string): string[] {
  const names = value.matchAll(/"((?:[^"]|"")*)"|[^\s,]+/g);
  const items = Array.from(names, ([bare, quoted]) => quoted?.replaceAll('""', '"') ?? bare.toLowerCase());
  return items.length > 0 ? items : [''];
}

/** For the start of a transaction. Not `set_config`: after a query, the isolation level can no longer be raised. */
export function asStatements(settings: SessionSettings): string {
  const statements = Array.from(settings, ([name, value]) => {
    const values = LISTS.includes(name) ? listOf(value) : [value];
    // The default would come too late for the transaction that has begun.
    const target = name === 'default_transaction_read_only' ? 'transaction_read_only' : name;
    return `set local ${quoteName(target)} = ${values.map(quoteText).join(', ')}`;
  });
  return statements.join('; ');
}
