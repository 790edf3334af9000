import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parse } from 'dotenv';
import { defaultLimits } from '../common/limits.js';
import { decodeText, readBytes } from './file-text.js';
import { Problems } from './problems.js';
import type { YamlNode } from './yaml/node.js';

const OUR_VARIABLE = /^(DATABASE_URL$|OBJECTGATE_)/;

function variablesIn(file: string, problems: Problems): Record<string, string> {
  const bytes = readBytes(file, defaultLimits, problems);
  const text = (bytes && decodeText(file, bytes, problems)) ?? '';
  const variables = parse(text);
  const inValues = new Set(Object.values(variables).flatMap((value) => value.split('\n').map((line) => line.trim())));
  for (const [index, line] of text.split('\n').entries()) {
    const source = { file, line: index + 1, column: 1 };
    const [, name = '', raw = ''] = /^\s*(?:export\s+)?([\w.-]+)\s*(?:=|:\s)\s*(.*)/.exec(line) ?? [];
    // The messages leave the value out, since it may be a secret.
    if (!Object.hasOwn(variables, name)) {
      const isPartOfValue = inValues.has(line.trim().replace(/["'`]\s*(#.*)?$/, ''));
      if (!/^\s*(#|$)/.test(line) && !isPartOfValue) problems.error(source, 'This line is not NAME=value.');
    } else if (/^[^"'`\s#][^#]*(?<!\s)#/.test(raw)) {
      problems.error(source, `A # would cut the value of ${name} short.`, 'Put the value in quotes.');
    } else if (OUR_VARIABLE.test(name) && /^[^'].*\$\{|^\$\{/.test(raw)) {
      problems.error(source, `${name} names another variable, which is not expanded.`, 'Write its value out.');
    }
  }
  return variables;
}

/** Adds the file's variables to the environment. One that is set there already stays as it is. */
export function loadEnvFile(file: string, problems: Problems): void {
  for (const [name, value] of Object.entries(variablesIn(file, problems))) process.env[name] ??= value;
}

/** Loads the config's `env_file`. A server often has real variables in its place, so it may be missing. */
export function loadConfiguredEnvFile(config: YamlNode, problems: Problems): void {
  const node = config.get('env_file');
  const file = node?.text && resolve(dirname(node.source.file), node.text);
  if (file && existsSync(file)) loadEnvFile(file, problems);
}

const noticed = new Set<string>();

/** Returns a notice, once per process, for each `.env` that sets gateway variables which the environment lacks. */
export function unreadEnvFiles(dirs: readonly string[]): string[] {
  return [...new Set(['.', ...dirs].map((dir) => resolve(dir, '.env')))].flatMap((file) => {
    if (noticed.has(file) || !existsSync(file)) return [];
    const names = Object.keys(variablesIn(file, new Problems()));
    const unread = names.filter((name) => OUR_VARIABLE.test(name) && process.env[name] === undefined);
    if (unread.length === 0) return [];
    noticed.add(file);
    return `${file} sets ${unread.join(', ')}, and is not read. To read it, pass --env-file, or name it as "env_file" in the config file.`;
  });
}
