import { stringifyJson } from '../../common/json.js';
import { region, t } from '../i18n/translate.js';
import type { Option, Spec } from '../metadata/types.js';
import { dayAt } from './clock.js';
import { printDateTime, printDay, printTime } from './print-date.js';
import { type NumberSpec, printNumber } from './print-number.js';

export const isBlank = (value: unknown): boolean =>
  value == null || value === '' || (Array.isArray(value) && value.length === 0);

export const isNumeric = ({ value_type }: Pick<Spec, 'value_type'>): boolean =>
  ['number', 'decimal'].includes(value_type);

export type DisplaySpec = NumberSpec & Partial<Pick<Spec, 'options' | 'masked'>>;

/** Formats a timestamp to the minute. */
export const formatStamp = (text: string): string => printDateTime(text.replace(/:\d\d(\.\d+)?Z$/, 'Z'), region());

export const humanize = (name: string): string =>
  name.replaceAll('_', ' ').replace(/^./, (first) => first.toUpperCase());

export function optionOf({ options }: DisplaySpec, value: unknown): Option {
  const found = options?.find((option) => option.value === value) ?? { value: String(value), label: String(value) };
  return /^[a-z_]+$/.test(found.label) && found.label === found.value
    ? { ...found, label: humanize(found.label) }
    : found;
}

/** Formats any value as plain text in the user's locale. */
export function formatValue(value: unknown, spec: DisplaySpec = {}): string {
  if (value == null) return '';
  if (Array.isArray(value)) return value.map((item) => formatValue(item, spec)).join(', ');
  if (typeof value === 'object') return stringifyJson(value);
  if (typeof value === 'boolean') return value ? t('Yes') : t('No');
  if (spec.masked) return String(value);
  if (spec.options) return optionOf(spec, value).label;
  const text = String(value);
  if (typeof value === 'number' || spec.value_type === 'decimal') return printNumber(text, spec, region());
  if (spec.value_type === 'date') return printDay(text, region());
  if (spec.format === 'date') return printDay((text.includes('T') && dayAt(text, undefined)) || text, region());
  if (spec.value_type === 'datetime') return printDateTime(text, region());
  return spec.value_type === 'time' ? printTime(text) : text;
}
