import { DOUBLE_DIGITS } from '../../common/json.js';
import type { Data } from '../../common/values.js';
import { type DbColumn, withoutSchema } from '../migrations/inspect.js';

function numeric(precision?: number, scale = 0): Data {
  const digits = precision !== undefined && scale >= 0 && scale <= precision ? { precision, scale } : {};
  return { type: 'number', ...digits, exact: precision === undefined || precision > DOUBLE_DIGITS || undefined };
}

/** Each pattern matches a type's name. Its function receives the type's modifiers. */
const MAPPINGS: readonly (readonly [RegExp, (...modifiers: number[]) => Data | undefined])[] = [
  [/^(text|character|character varying|bpchar)$/, (length) => ({ type: 'text', max_length: length })],
  [/^(uuid|citext|name|inet|cidr|macaddr8?|interval|xml|ltree)$/, () => ({ type: 'text' })],
  [/^(smallint|integer)$/, () => ({ type: 'number', scale: 0 })],
  [/^bigint$/, () => ({ type: 'number', scale: 0, exact: true })],
  [/^numeric$/, numeric],
  [/^(real|double precision)$/, () => ({ type: 'number' })],
  [/^money$/, () => ({ type: 'currency', scale: 2 })],
  [/^boolean$/, () => ({ type: 'boolean' })],
  [/^date$/, () => ({ type: 'date' })],
  [/^timestamp with(out)? time zone$/, () => ({ type: 'datetime' })],
  [/^time without time zone$/, () => ({ type: 'time' })],
  [/^jsonb?$/, () => ({ type: 'object' })],
  [/^vector$/, (dimension) => (dimension ? { type: 'vector', dimension } : undefined)],
];

/** The keys of the field that serves a column, or undefined when no field type can. */
export function fieldTypeOf({ baseType, labels }: DbColumn): Data | undefined {
  if (labels) return { type: 'select', multiple: baseType.endsWith('[]') || undefined, options: labels };
  const type = withoutSchema(baseType);
  const [written = '', modifiers] = /\(([\d,-]+)\)/.exec(type) ?? [];
  const name = type.replace(written, '');
  return MAPPINGS.find(([pattern]) => pattern.test(name))?.[1](...(modifiers?.split(',').map(Number) ?? []));
}

/** The type of the `id` field, where the column can be a key. */
export function keyTypeOf({ baseType }: DbColumn): 'text' | 'number' | undefined {
  if (/^(smallint|integer|bigint)$/.test(baseType)) return 'number';
  return /^(text|citext|uuid|character( varying)?(\(\d+\))?)$/.test(withoutSchema(baseType)) ? 'text' : undefined;
}
