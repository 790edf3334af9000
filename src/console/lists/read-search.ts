// Converts search box text to a serial query that means the same in every locale and time zone.
import type { Spec } from '../metadata/types.js';
import { boundsOfDay } from '../values/clock.js';
import { compareDecimals, decimalOf } from '../values/decimals.js';
import { InputError } from '../values/input-error.js';
import type { Region } from '../values/intl.js';
import { printNumber, styleOf } from '../values/print-number.js';
import { findDay, readDateTime, readDay, readTime } from '../values/read-date.js';
import { readDecimal } from '../values/read-number.js';
import { isJsonFilter, termPattern } from './search-terms.js';

/** Narrow spaces inside a pasted amount do not end the term. */
const TERM = termPattern(String.raw`[^ \t\n]*`);
/** The tail of `1 250`, `10 %` or `2026-03-01 10:00`, which would be mistaken for a search word. */
const CUT_OFF = /^\d +(\d{3}([.,]\d+)?|\d\d?:\d\d\S*|[%\p{Sc}])(?!\S)/u;
const SYMBOLS: Readonly<Record<string, string>> = {
  ':eq=': '=',
  ':gt=': '>',
  ':gte=': '>=',
  ':lt=': '<',
  ':lte=': '<=',
};
const LISTS = [':in=', ':notIn=', ':between='];
const COMPARISONS = ['=', '!=', '>', '>=', '<', '<=', ':not=', ...LISTS];

export class SearchTermError extends Error {
  constructor(
    readonly field: Spec,
    override readonly cause: InputError,
  ) {
    super(`${field.label}: ${cause.message}`);
  }
}

function readAmount(text: string, field: Spec, region: Region): string {
  if (/^[+-]?[\d.]+e[+-]?\d+$/i.test(text)) return text;
  const { decimal, hasSign } = readDecimal(text, field, region, { point: true });
  // Without "%", the number is the stored value, as in any serial query.
  const stored = (!hasSign && decimalOf(decimal, styleOf(field).power)) || decimal;
  if (stored !== decimal && compareDecimals(stored, field.max) > 0) {
    throw new InputError('Write a number like {example}.', { example: printNumber(decimal, field, region) });
  }
  // Exactly three decimals would be reparsed as thousands if a German user edits the shared search.
  return stored.replace(/^-?[1-9]\d{0,2}\.\d{3}$/, '$&0');
}

/** A date matches the whole day in the user's time zone. */
function readDateTimes(operator: string, items: readonly string[], region: Region): string {
  const days = items.map((item) => findDay(item, region));
  const bounds = days.map((day) => (day ? boundsOfDay(day, region.timeZone) : undefined));
  if (operator === '=' && bounds[0]) return `:between=${bounds[0].join()}`;
  const edges = ['>=', '<'].includes(operator) ? [0] : ['>', '<='].includes(operator) ? [1] : [];
  const edgeAt = (index: number): number => (operator === ':between=' ? index : (edges[index] ?? -1));
  return operator + items.map((item, index) => bounds[index]?.[edgeAt(index)] ?? readDateTime(item, region)).join();
}

/** Returns the operator and value, or undefined if the field's values do not depend on the locale. */
function readTerm(field: Spec, operator: string, value: string, region: Region): string | undefined {
  const items = LISTS.includes(operator) ? value.split(',') : [value];
  const each = (read: (item: string) => string): string => operator + items.map(read).join();
  switch (field.value_type) {
    case 'number':
    case 'decimal':
      if (items.length > 1 && items.some((item) => /^0\d/.test(item))) {
        throw new InputError('Commas divide the values of a list, so write each without one.');
      }
      return each((item) => readAmount(item, field, region));
    case 'date':
      return each((item) => readDay(item, region));
    case 'time':
      return each((item) => readTime(item, region));
    case 'datetime':
      return readDateTimes(operator, items, region);
    default:
      return undefined;
  }
}

/** Rewrites values in API syntax. Throws `SearchTermError` for a bad value; other errors are left to the server. */
export function readSearch(text: string, fieldAt: (path: string) => Spec | undefined, region: Region): string {
  if (isJsonFilter(text)) return text;
  const wholeDays = new Map<string, boolean>();
  return text.replace(TERM, (term, path = '', written = '', value: string, start: number) => {
    const [field, operator] = [fieldAt(path), SYMBOLS[written] ?? written];
    // A dynamic value, such as $today, is no amount in dollars.
    if (!field || !COMPARISONS.includes(operator) || /^\$[a-z]/i.test(value)) return term;
    try {
      const read = readTerm(field, operator, value.replace(/^"(.*)"$/s, '$1'), region);
      if (read === undefined) return term;
      if (CUT_OFF.test(text.slice(start + term.length - 1))) throw new InputError('Put a value with spaces in quotes.');
      if (operator === '=') {
        // Equalities are ORed, but a whole day becomes a range, and ranges are ANDed.
        const isDay = !read.startsWith('=');
        if (wholeDays.has(path) && (isDay || wholeDays.get(path)))
          throw new InputError('Search for one day, or a range.');
        wholeDays.set(path, isDay);
      }
      return path + read;
    } catch (error) {
      throw error instanceof InputError ? new SearchTermError(field, error) : error;
    }
  });
}
