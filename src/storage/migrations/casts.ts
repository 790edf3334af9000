import { holdsFiles } from '../../fields/uploads.js';
import type { Field } from '../../model/object.js';
import { encodeArray, encodeValue } from '../codecs.js';
import { isPgvector } from '../connection/extensions.js';
import { quoteText } from '../quoting.js';

/** SQL for a value of the row `t`, and its type. */
export interface SqlValue {
  readonly sql: string;
  readonly type: string;
}

/** A stored value as text, ready to be cast to a field's new type. */
export interface TextValue {
  /** SQL for the text that the field's kind reads, or for an array of such when `list`. */
  readonly sql: string;
  readonly list: boolean;
  /** The rows that lose part of their value, and words for what they hold and keep. */
  readonly partial?: { readonly where: string; readonly what: string; readonly kept: string };
}

const textArray = (items: readonly string[]): string => `${quoteText(encodeArray(items))}::text[]`;

const isVector = (type: string): boolean => type === 'real[]' || isPgvector(type);
export const isList = (type: string): boolean => type.endsWith('[]') && !isVector(type);
const several = (where: string): TextValue['partial'] => ({ where, what: 'several values', kept: 'the first' });

function fromMoment(sql: string, field: Field): TextValue {
  const format = (pattern: string): string => `to_char(${sql} at time zone 'UTC', '${pattern}')`;
  if (field.value.kind === 'date') {
    const partial = { where: `${format('HH24MISSUS')} ~ '[1-9]'`, what: 'a time of day', kept: 'the day' };
    return { sql: format('YYYY-MM-DD'), list: false, partial };
  }
  if (field.value.kind === 'time') {
    const partial = { where: `${sql} is not null`, what: 'a day', kept: 'the time' };
    return { sql: format('HH24:MI:SS'), list: false, partial };
  }
  return { sql: `regexp_replace(${format('YYYY-MM-DD"T"HH24:MI:SS.US"Z"')}, '000Z$', 'Z')`, list: false };
}

function toFiles({ sql, type }: SqlValue, field: Field): TextValue {
  const json =
    type === 'jsonb' ? sql : `(case when ${sql}::text <> '' then jsonb_build_object('url', ${sql}::text) end)`;
  const by = (shape: string, then: string, otherwise = json): string =>
    `(case jsonb_typeof(${json}) when '${shape}' then ${then} else ${otherwise} end)`;
  if (field.multiple) return { sql: `${by('object', `jsonb_build_array(${json})`)}::text`, list: false };
  const partial = several(by('array', `jsonb_array_length(${json}) > 1`, 'false'));
  return { sql: `${by('array', `${json} -> 0`)}::text`, list: false, partial };
}

export function toTextValue(value: SqlValue, field: Field): TextValue {
  const { sql, type } = value;
  const { kind, list } = field.value;
  const one = (text: string): TextValue => ({ sql: text, list: false });
  if (isList(type)) {
    if (list) return { sql: `${sql}::text[]`, list: true };
    if (kind === 'json') return one(`to_jsonb(${sql})::text`);
    return { ...one(`(${sql})[1]::text`), partial: several(`cardinality(${sql}) > 1`) };
  }
  if (holdsFiles(field)) return toFiles(value, field);
  if (isVector(type)) return one(`translate(${sql}::text, '{}', '[]')`);
  if (type === 'timestamptz') return fromMoment(sql, field);
  if (type === 'boolean' && (kind === 'number' || kind === 'decimal')) return one(`${sql}::integer::text`);
  // Empty text means "not filled in", which only plain text can store that way.
  return one(kind === 'text' && field.type !== 'select' ? `${sql}::text` : `nullif(${sql}::text, '')`);
}

/** For a comparison of two values of `type`. pgvector's own operators may be out of the search path. */
export const comparable = (sql: string, type: string): string => (isPgvector(type) ? `(${sql})::real[]` : sql);

export const differ = (a: string, b: string, type: string): string =>
  `${comparable(a, type)} is distinct from ${comparable(b, type)}`;

/** A condition for the rows that hold any of the items. */
export const holdsAny = ({ sql, list }: TextValue, items: readonly string[]): string =>
  list ? `${sql} && ${textArray(items)}` : `${sql} in (select unnest(${textArray(items)}))`;

/** SQL that casts the value to `type`, without the `refused` items. */
export function convert(value: TextValue, type: string, refused: readonly string[], scale?: number): string {
  const { sql, list } = value;
  const dropped = textArray(refused);
  if (list) {
    const items = `unnest(${sql}) with ordinality items(item, place)`;
    const kept = `(select array_agg(item order by place) from ${items} where item <> all(${dropped}))`;
    return `${refused.length ? `(case when ${sql} && ${dropped} then ${kept} else ${sql} end)` : sql}::${type}`;
  }
  const text = refused.length ? `(case when ${sql} <> all(${dropped}) then ${sql} end)` : `(${sql})`;
  if (isList(type)) return `nullif(array_remove(array[nullif(${text}, '')], null), '{}')::${type}`;
  if (type === 'real[]') return `translate(${text}, '[]', '{}')::real[]`;
  return scale === undefined ? `${text}::${type}` : `round(${text}::numeric, ${scale})`;
}

/** SQL that is null wherever `required` would refuse the value. */
export function unlessBlank({ sql, type }: SqlValue, field: Field): string {
  if (type === 'jsonb' && field.multiple) return `nullif(${sql}, '[]')`;
  if (isList(type)) return `nullif(${sql}, '{}')`;
  return type === 'text' ? `nullif(${sql}, '')` : sql;
}

/** SQL for the field's default. A password has none here, because each hash needs its own salt. */
export function defaultOf(field: Field, type: string): string | undefined {
  const text = field.type === 'password' ? null : encodeValue(field.value, field.defaultValue);
  if (text === null) return undefined;
  return `${quoteText(text)}${isPgvector(type) ? '::real[]' : ''}::${type}`;
}
