import type { Option, Spec } from '../metadata/types.js';
import { locale, t } from '../texts/translate.js';

export const isBlank = (value: unknown): boolean =>
  value == null || value === '' || (Array.isArray(value) && value.length === 0);

export const isNumeric = ({ value_type }: Pick<Spec, 'value_type'>): boolean =>
  ['number', 'decimal'].includes(value_type);

/** What decides how a value reads. */
export type Look = Partial<
  Pick<Spec, 'type' | 'value_type' | 'result_type' | 'format' | 'currency' | 'scale' | 'max' | 'options' | 'masked'>
>;

/** A percent has no fixed range. Its `max` tells whether 1 is the whole, and without one its size does. */
const isFraction = (value: number, { max }: Look): boolean => Math.abs(Number(max ?? value)) <= 1;

function formatNumber(value: number | string, look: Look): string {
  const { scale, currency } = look;
  const style = look.format ?? look.result_type ?? look.type;
  // An exact value is text, which Intl formats without losing digits.
  const write = (options: Intl.NumberFormatOptions): string =>
    new Intl.NumberFormat(locale(), options).format(value as number);
  if (style === 'percent') {
    const unit =
      look.format === 'percent' || isFraction(Number(value), look)
        ? ({ style: 'percent' } as const)
        : ({ style: 'unit', unit: 'percent' } as const);
    return write({ ...unit, maximumFractionDigits: 1 });
  }
  const digits = Math.min(scale ?? (style === 'currency' ? 2 : 0), 20);
  const money = style === 'currency' && /^[a-z]{3}$/i.test(currency ?? '') && ({ style, currency } as const);
  const most = scale === undefined && style !== 'currency' ? (typeof value === 'string' ? 20 : 4) : digits;
  return write({ ...money, minimumFractionDigits: digits, maximumFractionDigits: most });
}

export function formatDate(text: string, options: Intl.DateTimeFormatOptions = { dateStyle: 'medium' }): string {
  // A day without a time is read as local, so that it never shifts.
  const date = new Date(/^[\d-]{10}$/.test(text) ? `${text}T00:00` : text);
  return Number.isNaN(date.getTime()) ? text : date.toLocaleString(locale(), options);
}

export const formatMoment = (text: string): string => formatDate(text, { dateStyle: 'medium', timeStyle: 'short' });

/** `YYYY-MM-DDTHH:mm:ss` on the person's own clock. */
export const localTime = (date: Date): string =>
  new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);

export const humanize = (name: string): string =>
  name.replaceAll('_', ' ').replace(/^./, (first) => first.toUpperCase());

export function optionOf({ options }: Look, value: unknown): Option {
  const found = options?.find((option) => option.value === value) ?? { value: String(value), label: String(value) };
  return /^[a-z_]+$/.test(found.label) && found.label === found.value
    ? { ...found, label: humanize(found.label) }
    : found;
}

export function formatValue(value: unknown, look: Look = {}): string {
  if (value == null) return '';
  if (Array.isArray(value)) return value.map((item) => formatValue(item, look)).join(', ');
  if (typeof value === 'object') return JSON.stringify(value);
  if (typeof value === 'boolean') return value ? t('Yes') : t('No');
  if (look.masked) return String(value);
  if (look.options) return optionOf(look, value).label;
  if (typeof value === 'number') return formatNumber(value, look);
  const text = String(value);
  if (look.value_type === 'decimal') return formatNumber(text, look);
  if (look.value_type === 'date' || look.format === 'date') return formatDate(text);
  if (look.value_type === 'datetime') return formatMoment(text);
  return look.value_type === 'time' ? text.replace(/^(\d\d:\d\d):00$/, '$1') : text;
}
