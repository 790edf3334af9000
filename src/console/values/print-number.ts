// Formats numbers for a locale. read-number.ts parses them.
import type { Spec } from '../metadata/types.js';
import { decimalOf, fractionOf } from './decimals.js';
import { inDigitsOf, numberFormat, type Region } from './intl.js';

export type NumberSpec = Partial<
  Pick<Spec, 'type' | 'value_type' | 'result_type' | 'format' | 'currency' | 'scale' | 'min' | 'max' | 'percent'>
> & {
  /** Set for report and metric figures, which, like formula results, may have endless decimals. */
  readonly computed?: boolean;
};

export interface NumberStyle {
  /** The currency or percent sign. */
  readonly unit: Intl.NumberFormatOptions;
  /** The stored value times 10 to this power is the number that is shown. */
  readonly power: number;
  /** The fewest decimals that are shown. */
  readonly decimals: number;
}

/** The highest `maximumFractionDigits` that all browsers accept. */
const INTL_DECIMALS = 20;
/** A computed value without a scale is rounded only beyond this. */
const MAX_COMPUTED_DECIMALS = 8;

export function styleOf(spec: NumberSpec): NumberStyle {
  const { scale, currency, format } = spec;
  const style = format ?? spec.result_type ?? spec.type;
  const percent = style === 'percent' && (spec.percent ?? (format && 'fraction'));
  if (percent) return { unit: { style: 'percent' }, power: percent === 'fraction' ? 2 : 0, decimals: 0 };
  const isMoney = style === 'currency';
  const unit = isMoney && /^[a-z]{3}$/i.test(currency ?? '') ? ({ style, currency } as const) : {};
  return { unit, power: 0, decimals: Math.min(scale ?? (isMoney ? 2 : 0), INTL_DECIMALS) };
}

/** The decimals to round to, if the value is computed and too long to show. */
function roundingOf(fraction: string, spec: NumberSpec, { unit, power, decimals }: NumberStyle): number | undefined {
  if (!spec.computed && !spec.result_type) return undefined;
  const scale = spec.scale === undefined ? undefined : Math.max(spec.scale - power, 0);
  if (fraction.length <= (scale ?? MAX_COMPUTED_DECIMALS)) return undefined;
  return unit.style === 'percent' ? Math.max(scale ?? 0, 1) : (scale ?? (decimals || 4));
}

/** Formats a number with all its digits. Only a computed value is rounded, and then starts with "≈". */
export function printNumber(value: number | string, spec: NumberSpec, { locale }: Region): string {
  const style = styleOf(spec);
  const shown = decimalOf(value, style.power);
  if (!shown || !Number.isFinite(Number(shown))) return shown ?? String(value);
  const partsOf = (decimal: string, min: number, max: number): Intl.NumberFormatPart[] =>
    numberFormat(locale, { ...style.unit, minimumFractionDigits: min, maximumFractionDigits: max })
      // Intl takes text without losing digits, and multiplies a percentage by 100.
      .formatToParts(decimalOf(decimal, style.unit.style === 'percent' ? -2 : 0) as `${number}`);
  const fraction = fractionOf(shown);
  const rounding = roundingOf(fraction, spec, style);
  // A small value must not round to zero.
  const max = Math.max(rounding ?? fraction.length, (/^-?0\.(0*)/.exec(shown)?.[1]?.length ?? -2) + 2);
  if (max < fraction.length && max <= INTL_DECIMALS) {
    const rounded = partsOf(shown, style.decimals, Math.max(max, style.decimals));
    return `≈${rounded.map((part) => part.value).join('')}`;
  }
  // Intl formats the number, and the decimals are inserted afterwards, since they may exceed its limit.
  const decimals = inDigitsOf(locale, fraction.padEnd(style.decimals, '0'));
  const places = decimals ? 1 : 0;
  return partsOf(shown.replace(/\.\d+/, '.1'), places, places)
    .map((part) => (part.type === 'fraction' ? decimals : part.value))
    .join('');
}

/** Omits the currency or percent sign, which an input shows separately. */
export function printBareNumber(value: number | string, spec: NumberSpec, region: Region): string {
  const { power, decimals } = styleOf(spec);
  return printNumber(decimalOf(value, power) ?? value, { scale: decimals }, region);
}
