// This folder converts a file's cells to field values.

import { Decimal } from 'decimal.js';
import { InexactNumber } from '../../common/json.js';
import { groupBy, memoize, quote } from '../../common/values.js';
import { kinds } from '../../fields/kinds.js';
import { type FieldSpec, ValueError } from '../../fields/spec.js';
import { jsonFromText } from '../../fields/structured.js';
import { YamlNode } from '../../metadata/yaml/node.js';
import { castAs } from '../../metadata/yaml/values.js';
import { type DateStyle, readDateCell, readDateTimeCell, readTimeCell } from './dates.js';
import { type NumberSyntax, readNumberCell, readPercentage } from './numbers.js';
import { TypedNumber } from './typed-number.js';

/** How one column spells its numbers and dates. */
export type Style = NumberSyntax & DateStyle;

/** Makes `Unit price`, `unit_price` and `UnitPrice` compare equal. */
export const looseKey = (text: string): string =>
  text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_\p{Cf}-]+/gu, '');

export type Finder<T> = (text: string) => readonly T[];

/** Looks items up by each key in turn: first exactly, then loosely. */
export function finder<K extends string, T extends Record<K, string>>(items: readonly T[], ...keys: K[]): Finder<T> {
  const exact = keys.map((key) => groupBy(items, (item): string => item[key]));
  const loose = keys.map((key) => groupBy(items, (item) => looseKey(item[key])));
  const firstOf = (maps: Map<string, T[]>[], text: string): T[] | undefined =>
    maps.find((map) => map.has(text))?.get(text);
  return (text) => firstOf(exact, text) ?? firstOf(loose, looseKey(text)) ?? [];
}

const optionFinder = memoize(({ options = [] }: FieldSpec) => finder(options, 'value', 'label'));

function readOption(field: FieldSpec, text: string): string {
  const [option, other] = optionFinder(field)(text);
  if (!option || !other) return option?.value ?? text;
  const choice = `${quote(option.value)} or ${quote(other.value)}`;
  throw new ValueError('ambiguous', `holds ${quote(text)}, which may be ${choice}`);
}

const SHORT_TRUTH = new Map([
  ...['y', 't', 'x', '✓'].map((word) => [word, true] as const),
  ...['n', 'f'].map((word) => [word, false] as const),
]);
const POSITION = /^(-?\d+(?:\.\d+)?) ?[,;] ?(-?\d+(?:\.\d+)?)$/;
const TRIMMED_TYPES = new Set(['email', 'url']);

function readStructure(field: FieldSpec, text: string): unknown {
  const [, lat, lng] = (field.type === 'location' && POSITION.exec(text)) || [];
  if (lat) return { lat: Number(lat), lng: Number(lng) };
  const isAddress = ['file', 'image', 'avatar'].includes(field.type) && !/^[[{]/.test(text);
  return isAddress ? (field.multiple ? [text] : text) : jsonFromText(text);
}

function readText(field: FieldSpec, given: string, style: Style): unknown {
  const { kind } = field.value;
  const text = given.trim();
  if (field.options) {
    const option = readOption(field, given);
    return text === '' && !field.options.some(({ value }) => value === option) ? null : option;
  }
  if (kind === 'text') return TRIMMED_TYPES.has(field.type) ? text : given;
  if (text === '') return null;
  switch (kind) {
    case 'id':
      return given;
    case 'number':
    case 'decimal':
      return kinds[kind].fromText(readNumberCell(text, field, style));
    case 'boolean':
      return SHORT_TRUTH.get(text.toLowerCase()) ?? kinds.boolean.fromText(text);
    case 'date':
      return readDateCell(text, style);
    case 'datetime':
      return readDateTimeCell(text, style);
    case 'time':
      return readTimeCell(text);
    case 'json':
      return readStructure(field, text);
    default:
      return kinds[kind].fromText(text);
  }
}

function readTypedNumber(field: FieldSpec, { digits, shown, isPercentage }: TypedNumber, style: Style): unknown {
  const { kind } = field.value;
  if (kind === 'number' || kind === 'decimal') {
    return kinds[kind].fromText(isPercentage ? readPercentage(digits, field, style) : digits);
  }
  if (shown instanceof ValueError) throw shown;
  return readText(field, shown, style);
}

function readOne(field: FieldSpec, given: unknown, style: Style): unknown {
  if (typeof given === 'string') return readText(field, given, style);
  if (given instanceof TypedNumber) return readTypedNumber(field, given, style);
  if (given instanceof InexactNumber) return readTypedNumber(field, new TypedNumber(given.text), style);
  const { kind } = field.value;
  if (typeof given !== 'number' && typeof given !== 'boolean') return given;
  if (kind === 'number' || kind === 'decimal') return given;
  return readText(field, typeof given === 'number' ? new Decimal(given).toFixed() : String(given), style);
}

/** A JSON list, or values between commas, semicolons, bars or line ends. A label may itself hold a comma. */
function itemsOf(field: FieldSpec, text: string): unknown[] {
  if (optionFinder(field)(text).length > 0) return [text];
  if (text.startsWith('[')) return [jsonFromText(text)].flat();
  return text.split(/[;|\n]/.test(text) ? /[;|\n]/ : ',').flatMap((item) => item.trim() || []);
}

/** Unwraps a YAML node. YAML's own numbers always use a decimal point. */
function unwrapYaml(field: FieldSpec, cell: unknown): unknown {
  if (!(cell instanceof YamlNode)) return cell;
  // Casting text would bypass the column's style, such as its time zone or decimal mark.
  if (!cell.isList && !cell.isMap && typeof cell.value === 'string') return cell.value;
  const value = castAs(field.value.kind, cell);
  return field.value.kind === 'decimal' && typeof value === 'string' ? new TypedNumber(value) : value;
}

/** Converts a cell to a field value, which the write path then validates. Throws `ValueError`. */
export function readCell(field: FieldSpec, cell: unknown, style: Style): unknown {
  if (cell instanceof ValueError) throw cell;
  const given = unwrapYaml(field, cell) ?? null;
  if (given === null || !field.value.list) return readOne(field, given, style);
  if (typeof given === 'string' && given.trim() === '') return null;
  const items = typeof given === 'string' ? itemsOf(field, given.trim()) : [given].flat();
  return items.map((item) => readOne(field, item, style));
}
