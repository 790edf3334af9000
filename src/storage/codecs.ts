// Values cross the wire as PostgreSQL's text, in both directions. This file converts them.
import { parseJson, stringifyJson } from '../common/json.js';
import { ISO_DATETIME, parseDateTime, withFraction } from '../fields/dates.js';
import { isPossibleId } from '../fields/kinds.js';
import type { KindName, ValueType } from '../fields/spec.js';

interface Codec {
  readonly sqlType: string;
  /** Returns null for an impossible id, so that it matches nothing. */
  encode(value: unknown): string | null;
  decode(text: string): unknown;
}

export const decodeBoolean = (text: string | null | undefined): boolean => text?.[0] === 't';

/** A sum can outgrow a double, and an adopted column can hold NaN. JSON has neither. */
function decodeNumber(text: string): number | null {
  const value = Number(text);
  return Number.isFinite(value) ? value : null;
}

/** From PostgreSQL's ISO style. Sessions are in UTC, unless the URL names a zone, which takes the slower branch. */
export function decodeDateTime(text: string): string {
  if (!text.endsWith('+00')) return ISO_DATETIME.test(text) ? parseDateTime(text) : text;
  return withFraction(`${text.slice(0, 10)}T${text.slice(11, 19)}`, text.slice(20, -3));
}

/** Reads both `{1,2}` from real[] and `[1,2]` from pgvector. */
const decodeVector = (text: string): number[] => text.slice(1, -1).split(',').map(Number);

const encodeId = (kind: KindName, id: unknown): string | null => (isPossibleId(kind, String(id)) ? String(id) : null);

const plain = (sqlType: string): Codec => ({ sqlType, encode: String, decode: (text) => text });

export const codecs: Readonly<Record<KindName, Codec>> = {
  id: plain('text'),
  uuid: { ...plain('uuid'), encode: (id) => encodeId('uuid', id) },
  serial: { ...plain('bigint'), encode: (id) => (typeof id === 'string' ? encodeId('serial', id) : null) },
  text: plain('text'),
  number: { ...plain('numeric'), decode: decodeNumber },
  decimal: plain('numeric'),
  boolean: { ...plain('boolean'), decode: decodeBoolean },
  date: plain('date'),
  datetime: { ...plain('timestamptz'), decode: decodeDateTime },
  time: plain('time'),
  json: { sqlType: 'jsonb', encode: (value) => stringifyJson(value), decode: parseJson },
  vector: { sqlType: 'real[]', encode: (vector) => `{${String(vector)}}`, decode: decodeVector },
};

export const sqlTypeOf = ({ kind, list }: ValueType): string => codecs[kind].sqlType + (list ? '[]' : '');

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

/** Converts a value to PostgreSQL's text. */
export function encodeValue(type: ValueType, value: unknown): string | null {
  if (value === null || value === undefined) return null;
  const { encode } = codecs[type.kind];
  if (!type.list || !Array.isArray(value)) return encode(value);
  return encodeArray(value.map((item) => (item === null ? null : encode(item))));
}

/** Returns the parser for a type's text. */
export function decoderOf(type: ValueType): (text: string) => unknown {
  const { decode } = codecs[type.kind];
  return type.list ? (text) => decodeArray(text).map((item) => (item === null ? null : decode(item))) : decode;
}
