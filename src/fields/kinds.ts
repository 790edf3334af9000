import { InexactNumber } from '../common/json.js';
import { quote } from '../common/values.js';
import { parseDate, parseDateTime, parseTime } from './dates.js';
import { numberFromText, parseDecimal, parseNumber } from './numbers.js';
import { type KindName, ValueError, type ValueType } from './spec.js';
import { jsonFromText, parseJsonValue, parseVector } from './structured.js';
import { parseText } from './text.js';

/** Only positive operators exist. Each negative spelling is `not` around one of these, hence an exact complement. */
export type Operator =
  | 'eq'
  | 'in'
  | 'gt'
  | 'gte'
  | 'lt'
  | 'lte'
  | 'contains'
  | 'icontains'
  | 'startsWith'
  | 'endsWith'
  | 'like'
  | 'match'
  | 'isNull'
  | 'isEmpty';

export interface Kind {
  readonly scalar: string;
  readonly operators: readonly Operator[];
  /** The canonical form of a value from JSON or from code. Throws `ValueError`. */
  parse(value: unknown): unknown;
  /** Parses untyped text: a serial query, an unquoted YAML scalar, a CSV cell. */
  fromText(text: string): unknown;
}

const PRESENCE: readonly Operator[] = ['isNull', 'isEmpty'];
const EQUALITY: readonly Operator[] = ['eq', 'in', ...PRESENCE];
const ORDERED: readonly Operator[] = [...EQUALITY, 'gt', 'gte', 'lt', 'lte'];
const SUBSTRING: readonly Operator[] = [...ORDERED, 'contains', 'icontains', 'startsWith', 'endsWith', 'like'];

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const INTEGER = /^-?\d{1,19}$/;
const TRUTH = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

function parseId(value: unknown): string {
  if (Number.isSafeInteger(value) || typeof value === 'bigint') return String(value);
  if (value instanceof InexactNumber && /^-?\d+$/.test(value.text)) return value.text;
  if (typeof value !== 'string') throw new ValueError('type', `must be an id, not ${quote(value)}`);
  return parseText(value);
}

function parseBoolean(value: unknown): boolean {
  if (typeof value !== 'boolean') throw new ValueError('type', `must be true or false, not ${quote(value)}`);
  return value;
}

/** False for a text that no record with this kind of id can have, such as `abc` for a number. */
export function isPossibleId(kind: KindName, id: string): boolean {
  if (kind === 'serial') return INTEGER.test(id) && BigInt.asIntN(64, BigInt(id)).toString() === id;
  return kind !== 'uuid' || UUID.test(id);
}

function kind(
  scalar: string,
  operators: readonly Operator[],
  parse: Kind['parse'],
  fromText: Kind['fromText'] = parse,
): Kind {
  return { scalar, operators, parse, fromText };
}

export const kinds: Readonly<Record<KindName, Kind>> = {
  id: kind('ID', SUBSTRING, parseId),
  uuid: kind('ID', ORDERED, (value) => parseId(value).toLowerCase()),
  serial: kind('ID', ORDERED, parseId),
  text: kind('String', [...SUBSTRING, 'match'], parseText),
  number: kind('Float', ORDERED, parseNumber, numberFromText),
  decimal: kind('Decimal', ORDERED, parseDecimal, (text) => parseDecimal(text.trim())),
  boolean: kind('Boolean', EQUALITY, parseBoolean, (text) =>
    parseBoolean(TRUTH.get(text.trim().toLowerCase()) ?? text),
  ),
  date: kind('Date', ORDERED, parseDate),
  datetime: kind('DateTime', ORDERED, parseDateTime),
  time: kind('Time', ORDERED, parseTime),
  json: kind('JSON', PRESENCE, (value) => parseJsonValue(value), jsonFromText),
  vector: kind('Float', ['isNull'], parseVector, (text) => parseVector(jsonFromText(text))),
};

export const isNumeric = ({ kind, list }: ValueType): boolean => !list && (kind === 'number' || kind === 'decimal');

export const isTemporal = ({ kind, list }: ValueType): boolean =>
  !list && (kind === 'date' || kind === 'datetime' || kind === 'time');

export const isSortable = ({ kind, list }: ValueType): boolean => !list && kind !== 'json' && kind !== 'vector';
