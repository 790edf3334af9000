// This folder tokenizes the serial (one-line) syntax, such as `status=open price>100`.

import type { InputPath, Issue } from '../../common/errors.js';
import { assertListLength, defaultLimits, type Limits } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import { matchAt, skipSpace, syntaxError } from './syntax.js';

/** One token. Values stay text, so that the field's type decides what `00420` means. */
interface SerialCondition {
  /** `$text` for a word without an operator. */
  readonly field: string;
  /** As in `{op, value}`. */
  readonly op: string;
  readonly value: string | readonly string[] | boolean;
  readonly start: number;
  readonly end: number;
}

const HEAD = /(\$text|[\p{L}_][\p{L}\p{N}_.-]*)(?:(!=|>=|<=|>|<|=)|:([a-zA-Z_]+)=|:(empty|notEmpty)(?!\S))/uy;
const WORD = /\S*/y;
const SYMBOLS: Readonly<Record<string, string>> = {
  '=': 'eq',
  '!=': 'not',
  '>': 'gt',
  '>=': 'gte',
  '<': 'lt',
  '<=': 'lte',
};
const LIST_OPERATORS = ['in', 'notIn', 'between'];

export function serialTokens(text: string, path: InputPath = [], limits: Limits = defaultLimits): SerialCondition[] {
  const tokens: SerialCondition[] = [];
  let values = 0;
  for (let start = skipSpace(text, 0); start < text.length; ) {
    const [head = '', field = '$text', symbol = '=', named, emptiness] = matchAt(HEAD, text, start) ?? [];
    const [raw, end] = readValue(text, start + head.length, path);
    const op = emptiness ? 'empty' : (named ?? SYMBOLS[symbol] ?? symbol);
    if (field === '$text' && op !== 'eq') throw syntaxError('$text takes only "="', text, start, path);
    const items = LIST_OPERATORS.includes(op) ? raw.split(',', limits.list_values + 1).map((item) => item.trim()) : raw;
    values += typeof items === 'string' ? 1 : items.length;
    assertListLength(values, limits);
    tokens.push({ field, op, value: emptiness ? emptiness === 'empty' : items, start, end });
    start = skipSpace(text, end);
  }
  return tokens;
}

function readValue(text: string, start: number, path: InputPath): [value: string, end: number] {
  if (text[start] !== '"') {
    const word = matchAt(WORD, text, start)?.[0] ?? '';
    return [word, start + word.length];
  }
  let end = start + 1;
  while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
  if (end++ >= text.length) throw syntaxError('Unclosed quote', text, start, path);
  if (/\S/.test(text[end] ?? '')) throw syntaxError('Expected a space after the closing quote', text, end, path);
  try {
    return [JSON.parse(text.slice(start, end)), end];
  } catch {
    throw syntaxError('Bad escape or control character in the quoted text', text, start, path);
  }
}

/**
 * Parses a serial filter into one condition per field: words merge into `$text` and equalities into `in`.
 * Otherwise the last condition wins, and `warn` is called for those that it replaces.
 */
export function parseSerialFilters(
  text: string,
  path: InputPath = [],
  limits: Limits = defaultLimits,
  warn?: (warning: Issue) => void,
): SerialCondition[] {
  const sourceOf = ({ start, end }: SerialCondition): string => text.slice(start, end);
  const byField = new Map<string, SerialCondition[]>();
  for (const token of serialTokens(text, path, limits)) {
    const run = byField.get(token.field);
    if (run?.[0] && joins(run[0]) && joins(token)) run.push(token);
    else {
      const dropped = run?.map(sourceOf).filter((condition) => condition !== sourceOf(token)) ?? [];
      if (dropped.length > 0) warn?.(replaced(token.field, dropped.join(' '), sourceOf(token)));
      byField.set(token.field, [token]);
    }
  }
  return [...byField.values()].flatMap((run) => {
    const [first] = run;
    if (!first || run.length === 1) return run;
    const values = run.flatMap(({ value }) => (typeof value === 'boolean' ? [] : value));
    return first.field === '$text' ? { ...first, value: values.join(' ') } : { ...first, op: 'in', value: values };
  });
}

function replaced(field: string, dropped: string, later: string): Issue {
  const message = `${quote(dropped)} does not apply, because ${quote(later)} is about the same field. For a range, write ${field}:between=<from>,<to>. For other conditions, give a list of filters.`;
  return { field, rule: 'replaced_condition', severity: 'warning', message };
}

const isBooleanText = (value: unknown): boolean => value === 'true' || value === 'false';

function joins({ field, op, value }: SerialCondition): boolean {
  return field === '$text' || op === 'in' || (op === 'eq' && !isBooleanText(value));
}

/**
 * Joins shell arguments into a serial filter. A space inside an argument is part of its value, unless every word
 * of the argument is a condition.
 */
export function joinSerialTokens(tokens: readonly string[]): string {
  const quoted = (token: string): string => {
    const head = matchAt(HEAD, token, 0)?.[0] ?? '';
    const value = token.slice(head.length);
    const isSerialAlready = value.startsWith('"') || token.split(/\s+/).every((word) => matchAt(HEAD, word, 0));
    return /\s/.test(value) && !isSerialAlready ? head + JSON.stringify(value) : token;
  };
  return tokens.map((token) => quoted(token.trim())).join(' ');
}
