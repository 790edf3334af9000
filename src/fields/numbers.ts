import { Decimal } from 'decimal.js';
import { InexactNumber, looksRounded } from '../common/json.js';
import { quote } from '../common/values.js';
import { type FieldSpec, ValueError } from './spec.js';

const DECIMAL_TEXT = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i;
const MAX_DECIMAL_LENGTH = 1000;

const tooManyDigits = (value: unknown): ValueError =>
  new ValueError(
    'precision',
    `cannot hold ${quote(value)} without losing digits; that takes a field with "exact: true" and a string`,
  );

export function parseNumber(value: unknown): number {
  if (typeof value === 'bigint') return numberFromText(String(value));
  if (value instanceof InexactNumber) return nearestDouble(value);
  if (typeof value !== 'number' || !Number.isFinite(value)) {
    throw new ValueError('type', `must be a number, not ${quote(value)}`);
  }
  if (looksRounded(value)) throw tooManyDigits(value);
  return value;
}

/**
 * A number is a double, so a long fraction is rounded as any client would round it. Digits before the point must all
 * survive, and so must those that a field's `scale` keeps.
 */
export function nearestDouble(number: InexactNumber, scale?: number): number {
  const exact = new Decimal(parseDecimal(number));
  const kept = exact.toDP(scale ?? 0, scale === undefined ? Decimal.ROUND_DOWN : Decimal.ROUND_HALF_UP);
  const value = (scale === undefined ? exact : kept).toNumber();
  const vanishes = scale === undefined && value === 0;
  if (vanishes || !fitsDouble(kept.toFixed()) || looksRounded(value)) throw tooManyDigits(number);
  return value;
}

export function numberFromText(text: string): number {
  const exact = parseDecimal(text.trim());
  if (!fitsDouble(exact)) throw tooManyDigits(text);
  return parseNumber(Number(exact));
}

export function fitsDouble(decimalText: string): boolean {
  return new Decimal(decimalText).eq(Number(decimalText));
}

export function parseDecimal(value: unknown): string {
  const hasAllDigits = typeof value === 'bigint' || value instanceof InexactNumber;
  const text = typeof value === 'number' ? String(parseNumber(value)) : hasAllDigits ? `${value}` : value;
  if (typeof text !== 'string' || text.length > MAX_DECIMAL_LENGTH || !DECIMAL_TEXT.test(text)) {
    throw new ValueError('type', `must be a number, not ${quote(value)}`);
  }
  return /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) ? text : new Decimal(text).toFixed();
}

/** Rounds to the field's scale, then checks the value that would be stored. */
export function checkNumber(value: number | string, field: FieldSpec): number | string {
  const { scale, precision, min, max } = field;
  if (scale === undefined && min === undefined && max === undefined) return value;
  const exact = scale === undefined ? new Decimal(value) : new Decimal(value).toDP(scale, Decimal.ROUND_HALF_UP);
  if (min !== undefined && exact.lt(min)) throw new ValueError('min', `must be at least ${min}`);
  if (max !== undefined && exact.gt(max)) throw new ValueError('max', `must be at most ${max}`);
  if (scale === undefined) return value;
  if (precision !== undefined && exact.abs().gte(`1e${precision - scale}`)) {
    throw new ValueError('precision', `must have at most ${precision - scale} digits before the point`);
  }
  return typeof value === 'number' ? exact.toNumber() : exact.toFixed(scale);
}
