// Parses numbers in the user's locale. Group marks must be in the right places,
// so "1,5" in English is rejected, not read as 15 or 1.5.
import { compareDecimals, decimalOf, fractionOf, isSafeJsonNumber } from './decimals.js';
import { InputError } from './input-error.js';
import { cached, normalize, numberFormat, type Region } from './intl.js';
import { type NumberSpec, printBareNumber, printNumber, styleOf } from './print-number.js';

interface Marks {
  readonly decimal: string;
  readonly group: string;
  /** The language groups all digits in twos. */
  readonly pairs?: boolean;
}

/** Thousands, or lakhs and crores, with "_" for the group mark. */
const WHOLE = /^(\d*|[1-9]\d{0,2}(_\d{3})+|[1-9]\d?(_\d\d)+_\d{3})$/;
const PAIRS = /^[1-9]\d?(_\d\d)+$/;
/** Thousands in some locales, and decimals in others. */
const AMBIGUOUS = /^[1-9]\d{0,2}[.,]\d{3}$/;

const partsOf = (locale: string | undefined, options: Intl.NumberFormatOptions): Intl.NumberFormatPart[] =>
  numberFormat(locale, { ...options, minimumFractionDigits: 1, maximumFractionDigits: 1 }).formatToParts(1234567.5);

const partOf = (locale: string | undefined, options: Intl.NumberFormatOptions, type: string): string =>
  normalize(partsOf(locale, options).find((part) => part.type === type)?.value ?? '', locale);

const marksOf = cached(
  (locale: string | undefined, options: Intl.NumberFormatOptions): Marks => ({
    decimal: partOf(locale, options, 'decimal'),
    group: partOf(locale, options, 'group'),
    pairs: partsOf(locale, options).filter(({ type }) => type === 'group').length === 3,
  }),
);

/** The ways to write a field's currency or percent sign, the longest first. */
const signsOf = cached((locale: string | undefined, unit: Intl.NumberFormatOptions): string[] => {
  const displays = ['symbol', 'narrowSymbol', 'code'] as const;
  const signs = unit.currency
    ? displays.map((currencyDisplay) => partOf(locale, { ...unit, currencyDisplay }, 'currency'))
    : ['%', '٪', partOf(locale, { style: 'percent' }, 'percentSign')];
  return signs.filter(Boolean).sort((a, b) => b.length - a.length);
});

/** Strips a leading or trailing sign. Returns undefined if there is none. */
function stripSign(text: string, signs: readonly string[]): string | undefined {
  for (const sign of signs) {
    const places = [text.indexOf(sign), text.lastIndexOf(sign)].filter((at) => at >= 0);
    const sides = places.map((at) => [text.slice(0, at), text.slice(at + sign.length)]);
    const found = sides.find((both) => both.some((side) => /^[ +-]*$/.test(side)));
    if (found) return found.join('').trim();
  }
  return undefined;
}

function readWith(digits: string, { decimal, group, pairs }: Marks): string | undefined {
  const [grouped = '', fraction = '', ...more] = digits.split(decimal);
  // No language has a space or an apostrophe as its decimal mark.
  const mark = group && grouped.includes(group) ? group : /[ '’]/g;
  const whole = grouped.replaceAll(mark, '_');
  const isGrouped = WHOLE.test(whole) || (pairs && PAIRS.test(whole));
  const isNumber =
    isGrouped && more.length === 0 && /^\d*$/.test(fraction) && /\d/.test(digits) && !digits.includes('_');
  return isNumber ? `0${whole.replaceAll('_', '')}.${fraction}` : undefined;
}

interface Options {
  /** Take "1.5" even where the point groups thousands, as a serial query does. */
  readonly point?: boolean;
}

/** Parses text to the decimal to store, and reports whether it had a currency or percent sign. */
export function readDecimal(
  typed: string,
  spec: NumberSpec,
  region: Region,
  { point }: Options = {},
): { decimal: string; hasSign: boolean } {
  const { locale } = region;
  const { unit, power, decimals } = styleOf(spec);
  const text = normalize(typed, locale).replace(/^≈ ?/, '');
  const ownSigns = unit.style ? signsOf(locale, unit) : (text.match(/\p{Sc}/gu) ?? []);
  const bare = stripSign(text, ownSigns);
  if (bare === undefined && unit.style !== 'percent' && stripSign(text, signsOf(locale, {})) !== undefined) {
    if ((spec.result_type ?? spec.type) !== 'percent') throw new InputError('This does not take a percentage.');
    throw new InputError('It is not known whether 10% is stored as 10 or as 0.1. Leave the percent sign out.');
  }
  if (unit.currency && /\p{Sc}/u.test(bare ?? text) && marksOf(locale, unit).decimal !== '$') {
    throw new InputError('The amount must be in {currency}.', { currency: unit.currency });
  }
  const [, before = '', digits = '', after = ''] = /^([+-]?) ?(.*?) ?(-?)$/.exec(bare ?? text) ?? [];
  // A few languages write money with other marks than they do plain numbers.
  const styles = [...(bare === undefined ? [{}, unit] : [unit, {}]), { numberingSystem: 'latn' }];
  const known = styles.map((style) => marksOf(locale, style));
  const takesPoint = point || known.every(({ group }) => group !== '.');
  const size =
    known.map((marks) => readWith(digits, marks)).find(Boolean) ??
    (takesPoint && (point || !AMBIGUOUS.test(digits)) ? readWith(digits, { decimal: '.', group: ' ' }) : undefined);
  const decimal = size && !(before && after) ? decimalOf(before + after + size, -power) : undefined;
  if (!size || !decimal) {
    throw new InputError('Write a number like {example}.', { example: printNumber(1234.5, {}, region) });
  }
  // An amount with two decimals that is typed as "8.000" may well be eight thousand.
  const isShort = decimals < 3 && (spec.scale === undefined ? decimals > 0 : spec.scale - power < 3);
  if (isShort && AMBIGUOUS.test(digits) && /\.\d\d0$/.test(size)) {
    // Without group marks, both readings are unambiguous.
    const plain = (reading: string): string => numberFormat(locale, { useGrouping: false }).format(Number(reading));
    throw new InputError('This may mean {one} or {other}.', {
      one: plain(size),
      other: plain(digits.replace(/\D/, '')),
    });
  }
  return { decimal, hasSign: bare !== undefined };
}

/** Returns a string for a decimal field, else a number. Throws `InputError` if the field cannot hold it. */
export function readNumber(text: string, spec: NumberSpec, region: Region): number | string {
  const { decimal } = readDecimal(text, spec, region);
  const { scale, min, max } = spec;
  const { unit, power } = styleOf(spec);
  const shown = (bound: number | string): string => (unit.style ? printNumber : printBareNumber)(bound, spec, region);
  if (scale !== undefined && fractionOf(decimal).length > scale) {
    if (scale === 0 && power === 0) throw new InputError('This must be a whole number.');
    throw new InputError('This must be a multiple of {step}.', { step: shown(`1e-${scale}`) });
  }
  if (min !== undefined && compareDecimals(decimal, min) < 0) {
    throw new InputError('This must be at least {min}.', { min: shown(min) });
  }
  if (max !== undefined && compareDecimals(decimal, max) > 0) {
    throw new InputError('This must be at most {max}.', { max: shown(max) });
  }
  if (spec.value_type === 'decimal') return decimal;
  if (!isSafeJsonNumber(decimal))
    throw new InputError('{number} has more digits than can be stored.', { number: text });
  return Number(decimal);
}
