// Formats the values of a report for print.

import { DOUBLE_DIGITS } from '../../common/json.js';
import { plainText } from '../../common/text.js';
import { memoize } from '../../common/values.js';
import { shiftDecimal } from '../../transfer/cells/typed-number.js';
import type { Heading } from './table.js';

const MAX_DECIMALS = 20;
const MOMENT = /^(\d{4}-\d\d-\d\d)T(\d\d:\d\d)(?::00|(:\d\d))(?:\.\d+)?Z$/;

/** A number is rounded only to its column's scale, or else to the digits that a spreadsheet shows. */
export const formatterOf = memoize(({ type, scale, format, percent }: Heading): ((value: unknown) => string) => {
  const isPercent = format === 'percent';
  const decimals = Math.min(scale ?? 0, MAX_DECIMALS);
  const scaled = new Intl.NumberFormat('en', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  // A field may store 10% as 10, and not as 0.1.
  const power = percent === 'whole' ? 0 : 2;
  const unscaled = new Intl.NumberFormat('en', { maximumSignificantDigits: DOUBLE_DIGITS });
  const numbers = scale === undefined ? unscaled : scaled;
  return (value) => {
    if (typeof value === 'number') {
      if (isPercent) return `${unscaled.format(Number(shiftDecimal(value, power)))}%`;
      return (Number.isInteger(value) ? scaled : numbers).format(value);
    }
    if (typeof value === 'boolean') return value ? '✓' : '–';
    const text = plainText(value);
    if (isPercent && type?.kind === 'decimal' && /^-?\d+(\.\d+)?$/.test(text)) return `${shiftDecimal(text, power)}%`;
    return type?.kind === 'datetime' ? text.replace(MOMENT, '$1 $2$3 UTC') : text;
  };
});
