// Parses values whose notation is the same in every locale.
import { parseJson } from '../../common/json.js';
import { InputError } from './input-error.js';
import type { Region } from './intl.js';
import type { NumberSpec } from './print-number.js';
import { readNumber } from './read-number.js';

const TOKEN = /("(?:[^"\\]|\\.)*")(\s*:)?|[{}]/g;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Rejects duplicate keys, whose first value would be lost silently. */
export function readJson(text: string): unknown {
  let value: unknown;
  try {
    value = parseJson(text);
  } catch {
    throw new InputError('This is not valid JSON.');
  }
  const open: Set<string>[] = [];
  for (const [token, string = '', colon] of text.matchAll(TOKEN)) {
    if (token === '{') open.push(new Set());
    if (token === '}') open.pop();
    if (!colon) continue;
    if (open.at(-1)?.has(JSON.parse(string))) throw new InputError('The key {key} occurs twice.', { key: string });
    open.at(-1)?.add(JSON.parse(string));
  }
  return value;
}

/** Commas or spaces separate the numbers, but not both: "1,5 2,5" would be four numbers. */
export function readVector(text: string, count: number | undefined): number[] {
  const list = text.trim().replace(/^\[(.*)\]$/s, '$1');
  const items = list.trim().split(list.includes(',') ? /\s*,\s*/ : /\s+/);
  if (items.length === (count ?? items.length) && items.every((item) => NUMBER.test(item))) return items.map(Number);
  throw new InputError('{count} numbers, with commas between them', { count: count ?? '' });
}

/** Maps use a decimal point in every locale, and degrees never have thousands. */
export function readDegrees(text: string, max: number, region: Region): unknown {
  const spec: NumberSpec = { min: -max, max };
  return readNumber(text, spec, /^[^,]*\.[^,]*$/.test(text) ? { locale: 'en' } : region);
}
