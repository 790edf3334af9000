import { quote } from '../../common/values.js';
import { parseDecimal } from '../../fields/numbers.js';
import { type FieldSpec, ValueError } from '../../fields/spec.js';
import { shiftDecimal } from './typed-number.js';

export type DecimalMark = 'point' | 'comma';
export type PercentStyle = 'whole' | 'fraction';

export interface NumberSyntax {
  /** How to read `1.234` and `1,234`. If absent, that spelling is rejected. */
  readonly afterPoint?: DecimalMark;
  readonly afterComma?: DecimalMark;
  /** The only mark that is allowed. */
  readonly decimal?: DecimalMark;
  readonly percent?: PercentStyle;
}

const SPELLINGS: Readonly<Record<DecimalMark, RegExp>> = {
  point: /^(\d*|[1-9]\d{0,2}(?:[,\s'’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?(e[+-]?\d+)?$/i,
  comma: /^(\d*|[1-9]\d{0,2}(?:[.\s'’]\d{3})+)(?:,(\d*))?(e[+-]?\d+)?$/i,
};
const MAX_NUMBER_LENGTH = 1000;
/** These look like digits or currency signs, but `10²` is not 102, and `50¢` is not 50. */
const MISLEADING = /[\p{No}¢￠₥]/u;

/** The sign and the rest, without a currency or percent sign. Accountants write a loss in brackets. */
function splitSign(text: string): [sign: string, digits: string] {
  const bare = text
    .normalize('NFKC')
    .replace(/^([-−+(]?)\s*\p{Sc}\s*|\s*[\p{Sc}%](\)?)$/gu, '$1$2')
    .trim();
  const [, ...losses] = /^[-−](.*)$|^\((.*)\)$|^(.*)-$/.exec(bare) ?? [];
  const loss = losses.find(Boolean);
  return loss ? ['-', loss] : ['', bare.replace(/^\+/, '')];
}

/** What the text means with each decimal mark, as plain decimal text. */
function readings(text: string): Partial<Record<DecimalMark, string>> {
  if (text.length > MAX_NUMBER_LENGTH || MISLEADING.test(text)) return {};
  const [sign, digits] = splitSign(text);
  const read = (mark: DecimalMark): string | undefined => {
    const [, whole = '', fraction, exponent = ''] = SPELLINGS[mark].exec(digits) ?? [];
    if (!whole && !fraction) return undefined;
    return `${sign}${whole.replace(/\D/g, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
  };
  return { point: read('point'), comma: read('comma') };
}

/** Infers the decimal mark from a number that is valid with only one of them. */
export function inferDecimalMark(text: string): DecimalMark | undefined {
  if (!/[.,]/.test(text)) return undefined;
  const { point, comma } = readings(text.trim());
  if (point && comma) return undefined;
  return point ? 'point' : comma ? 'comma' : undefined;
}

function plainNumber(text: string, style: NumberSyntax): string {
  const found = readings(text);
  const { point, comma } = found;
  if (!point && !comma) throw new ValueError('type', `must be a number, not ${quote(text)}`);
  const doubted = text.includes(',') ? style.afterComma : style.afterPoint;
  const mark = style.decimal ?? (point && comma && point !== comma ? doubted : point ? 'point' : 'comma');
  if (!mark) {
    const choice = `${point} or ${comma}; say --decimal point or --decimal comma`;
    throw new ValueError('ambiguous', `holds ${quote(text)}, which may be ${choice}`);
  }
  const number = found[mark];
  if (!number) throw new ValueError('type', `must be a number with a decimal ${mark}, not ${quote(text)}`);
  return number;
}

/** A percent field's `max` may reveal how it stores values. */
const PERCENT_BY_MAX: ReadonlyMap<string | undefined, PercentStyle> = new Map([
  ['1', 'fraction'],
  ['100', 'whole'],
]);

/** A percentage as its field stores it. `whole` is 15 for 15%. */
export function readPercentage(whole: string, field: FieldSpec, style: NumberSyntax): string {
  const fraction = shiftDecimal(whole, -2);
  const percent = style.percent ?? PERCENT_BY_MAX.get(field.max);
  if (percent) return percent === 'whole' ? whole : fraction;
  const choice = `${whole} or ${fraction}; say --percent whole or --percent fraction`;
  throw new ValueError('ambiguous', `holds ${whole}%, which may be stored as ${choice}`);
}

/** Converts a formatted number to plain decimal text. */
export function readNumberCell(text: string, field: FieldSpec, style: NumberSyntax): string {
  if (/^-?\d+$/.test(text)) return text;
  const number = plainNumber(text, style);
  return /[%％﹪]/.test(text) ? readPercentage(parseDecimal(number), field, style) : number;
}
