// This folder defines the field types: how a value is parsed, checked and compared.

import { InexactNumber } from '../common/json.js';
import { didYouMean } from '../common/suggest.js';
import { quote } from '../common/values.js';
import { isNumeric, kinds, type Operator } from './kinds.js';
import { checkNumber, nearestDouble } from './numbers.js';
import { type FieldSpec, type FieldTypeName, type KindName, type TextFormat, ValueError } from './spec.js';
import { checkFiles, checkGrid, checkLocation, checkObject, checkVector, parseVector } from './structured.js';
import { checkText } from './text.js';

export interface FieldType {
  /** The usual kind. `exact`, `data_type` and the key of a lookup's target replace it. */
  readonly kind: KindName;
  /** How `multiple: true` is stored: as a list or as one JSON value. Unset if the type does not allow it. */
  readonly multiple?: 'list' | 'json';
  /** The gateway fills it in, so no input may hold it. */
  readonly generated?: true;
  /** `$text` searches it. */
  readonly prose?: true;
  /** Checks one parsed value and returns it as it is stored. Throws `ValueError`. */
  check?(value: unknown, field: FieldSpec): unknown;
}

const text = (format?: TextFormat): FieldType => ({
  kind: 'text',
  prose: true,
  check: (value, field) => checkText(String(value), field, field.format ?? format),
});
const number: FieldType = {
  kind: 'number',
  check: (value, field) => checkNumber(typeof value === 'number' ? value : String(value), field),
};
const file: FieldType = { kind: 'json', multiple: 'json', check: checkFiles };

const OPTIONS_IN_MESSAGE = 12;

function checkOption(value: unknown, allowed: readonly string[]): unknown {
  if (allowed.includes(String(value))) return value;
  const shown = allowed.slice(0, OPTIONS_IN_MESSAGE).map(quote).join(', ');
  const rest = allowed.length > OPTIONS_IN_MESSAGE ? ', …' : '';
  const hint = didYouMean(String(value), allowed);
  throw new ValueError('options', `must be one of ${shown}${rest}, not ${quote(value)}.${hint}`);
}

export const fieldTypes: Readonly<Record<FieldTypeName, FieldType>> = {
  text: text(),
  textarea: text(),
  markdown: text(),
  html: text(),
  email: text('email'),
  phone: text('phone'),
  url: text('url'),
  password: { kind: 'text', check: (value, field) => checkText(String(value), field) },
  number,
  currency: number,
  percent: number,
  boolean: { kind: 'boolean' },
  date: { kind: 'date' },
  datetime: { kind: 'datetime' },
  time: { kind: 'time' },
  file,
  image: file,
  avatar: { kind: 'json', check: checkFiles },
  location: { kind: 'json', check: checkLocation },
  object: { kind: 'json', check: checkObject },
  grid: { kind: 'json', check: checkGrid },
  vector: { kind: 'vector', check: (value, field) => checkVector(parseVector(value), field) },
  select: {
    kind: 'text',
    multiple: 'list',
    check: (value, { only, options = [] }) => checkOption(value, only ?? options.map((option) => option.value)),
  },
  lookup: { kind: 'id', multiple: 'list' },
  master_detail: { kind: 'id' },
  formula: { kind: 'text', generated: true },
  summary: { kind: 'number', generated: true },
  auto_number: { kind: 'text', generated: true, prose: true },
};

export function operatorsOf(field: FieldSpec): readonly Operator[] {
  return field.type === 'password' ? [] : kinds[field.value.kind].operators;
}

/** Options are text, but one that a file writes as `2` or `true` may be given that way too. */
export function optionAsText(field: FieldSpec | undefined, given: unknown): unknown {
  if (field?.type !== 'select') return given;
  if (Array.isArray(given)) return given.map((item) => (Array.isArray(item) ? item : optionAsText(field, item)));
  return typeof given === 'number' || typeof given === 'boolean' ? String(given) : given;
}

/** Checks a non-null input and returns the value to store. Throws `ValueError`. */
export function checkValue(field: FieldSpec, given: unknown): unknown {
  const checkOne = (item: unknown): unknown => {
    const { kind } = field.value;
    const isLong = kind === 'number' && item instanceof InexactNumber;
    const parsed = isLong ? nearestDouble(item, field.scale) : kinds[kind].parse(optionAsText(field, item));
    return fieldTypes[field.type].check?.(parsed, field) ?? parsed;
  };
  if (!field.value.list) return checkOne(given);
  if (!Array.isArray(given)) throw new ValueError('type', `must be a list, not ${quote(given)}`);
  const items = new Set<unknown>();
  for (const item of given.map(checkOne)) {
    if (items.has(item)) throw new ValueError('duplicate', `holds ${quote(item)} twice`);
    items.add(item);
  }
  return [...items];
}

export const hasDefault = ({ defaultValue, dynamicDefault }: FieldSpec): boolean =>
  defaultValue !== undefined || dynamicDefault !== undefined;

export const isBlank = (value: unknown): boolean =>
  value === null || value === undefined || value === '' || (Array.isArray(value) && value.length === 0);

/** Builds the full message, such as `"price" must be at least 0.` */
export function describeValueError(name: string, error: ValueError): string {
  return `"${name}" ${error.message}${/[.?]$/.test(error.message) ? '' : '.'}`;
}

/** Whether an update can add to the field's value. */
export const takesIncrements = ({ value }: FieldSpec): boolean => isNumeric(value);

/** Whether the field can hold empty text, which like null means "not filled in" and is never a key. */
export const mayBeEmptyText = ({ value, required, type }: FieldSpec): boolean =>
  value.kind === 'text' && !value.list && !required && !['select', 'auto_number', 'password'].includes(type);
