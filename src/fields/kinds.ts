import { InexactNumber, parseJson, stringifyJson } from '../common/json.js';
import { quote } from '../common/values.js';
import { decodeDateTime, parseDate, parseDateTime, parseTime } from './dates.js';
import { decodeNumber, numberFromText, parseDecimal, parseNumber } from './numbers.js';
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
  readonly sqlType: string;
  readonly scalar: string;
  readonly operators: readonly Operator[];
  /** The canonical form of a value from JSON or from code. Throws `ValueError`. */
  parse(value: unknown): unknown;
  /** The same for untyped text: a serial query, an unquoted YAML scalar, a CSV cell. */
  fromText(text: string): unknown;
  /** A canonical value as PostgreSQL text; null for an id that no row of this kind can have. */
  encode(value: unknown): string | null;
  decode(text: string): unknown;
}

const PRESENCE: readonly Operator[] = ['isNull', 'isEmpty'];
const EQUALITY: readonly Operator[] = ['eq', 'in', ...PRESENCE];
const ORDERED: readonly Operator[] = [...EQUALITY, 'gt', 'gte', 'lt', 'lte'];
const SUBSTRING: readonly Operator[] = [...ORDERED, 'contains', 'icontains', 'startsWith', 'endsWith', 'like'];

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const BIGINT = /^-?\d{1,19}$/;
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

const same = (text: string): string => text;

function textual(sqlType: string, scalar: string, operators: readonly Operator[], parse: Kind['parse']): Kind {
  return { sqlType, scalar, operators, parse, fromText: parse, encode: String, decode: same };
}

export const kinds: Readonly<Record<KindName, Kind>> = {
  id: textual('text', 'ID', SUBSTRING, parseId),
  uuid: {
    ...textual('uuid', 'ID', ORDERED, (value) => parseId(value).toLowerCase()),
    encode: (id) => (UUID.test(String(id)) ? String(id) : null),
  },
  serial: {
    ...textual('bigint', 'ID', ORDERED, parseId),
    encode: (id) =>
      BIGINT.test(String(id)) && BigInt.asIntN(64, BigInt(String(id))).toString() === id ? String(id) : null,
  },
  text: textual('text', 'String', [...SUBSTRING, 'match'], parseText),
  number: { ...textual('numeric', 'Float', ORDERED, parseNumber), fromText: numberFromText, decode: decodeNumber },
  decimal: { ...textual('numeric', 'Decimal', ORDERED, parseDecimal), fromText: (text) => parseDecimal(text.trim()) },
  boolean: {
    ...textual('boolean', 'Boolean', EQUALITY, parseBoolean),
    fromText: (text) => parseBoolean(TRUTH.get(text.trim().toLowerCase()) ?? text),
    decode: (text) => text[0] === 't',
  },
  date: textual('date', 'Date', ORDERED, parseDate),
  datetime: { ...textual('timestamptz', 'DateTime', ORDERED, parseDateTime), decode: decodeDateTime },
  time: textual('time', 'Time', ORDERED, parseTime),
  json: {
    ...textual('jsonb', 'JSON', PRESENCE, (value) => parseJsonValue(value)),
    fromText: jsonFromText,
    encode: (value) => stringifyJson(value),
    decode: parseJson,
  },
  vector: {
    ...textual('real[]', 'Float', ['isNull'], parseVector),
    fromText: (text) => parseVector(jsonFromText(text)),
    encode: (vector) => `{${String(vector)}}`,
    // Both `{1,2}` from real[] and `[1,2]` from pgvector.
    decode: (text) => text.slice(1, -1).split(',').map(Number),
  },
};

export const isNumeric = ({ kind, list }: ValueType): boolean => !list && (kind === 'number' || kind === 'decimal');

export const isTemporal = ({ kind, list }: ValueType): boolean =>
  !list && (kind === 'date' || kind === 'datetime' || kind === 'time');

export const isSortable = ({ kind, list }: ValueType): boolean => !list && kind !== 'json' && kind !== 'vector';

export const sqlTypeOf = ({ kind, list }: ValueType): string => kinds[kind].sqlType + (list ? '[]' : '');

/** PostgreSQL's text form of an array. One such parameter carries any number of values. */
export function encodeArray(items: readonly (string | null)[]): string {
  return `{${items.map((item) => (item === null ? 'NULL' : `"${item.replace(/["\\]/g, '\\$&')}"`)).join(',')}}`;
}

const ARRAY_ITEM = /"((?:[^"\\]|\\.)*)"|[^,{}]+/gs;

function decodeArray(text: string): (string | null)[] {
  return Array.from(text.matchAll(ARRAY_ITEM), ([bare, quoted]) => {
    if (quoted !== undefined) return quoted.replace(/\\(.)/gs, '$1');
    return bare === 'NULL' ? null : bare;
  });
}

export function encodeValue(type: ValueType, value: unknown): string | null {
  if (value === null || value === undefined) return null;
  const { encode } = kinds[type.kind];
  if (!type.list || !Array.isArray(value)) return encode(value);
  return encodeArray(value.map((item) => (item === null ? null : encode(item))));
}

export function decoderOf(type: ValueType): (text: string) => unknown {
  const { decode } = kinds[type.kind];
  return type.list ? (text) => decodeArray(text).map((item) => (item === null ? null : decode(item))) : decode;
}
