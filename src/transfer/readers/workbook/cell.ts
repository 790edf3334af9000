import { Decimal } from 'decimal.js';
import { DOUBLE_DIGITS } from '../../../common/json.js';
import { quote } from '../../../common/values.js';
import { ValueError } from '../../../fields/spec.js';
import { TypedNumber } from '../../cells/typed-number.js';
import { unescapeText } from '../../spreadsheet.js';
import { isoCellText, serialText } from './dates.js';
import type { Workbook } from './parts.js';

/** A `c` element. */
export interface RawCell {
  readonly type: string;
  readonly style: number;
  /** Absent without a `v` or `is` element. */
  text?: string;
  hasFormula?: boolean;
  /** Its text is in formatted runs. */
  hasRuns?: boolean;
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?$/i;
const MAX_NUMBER_LENGTH = 100;
const TRUTH = new Map([
  ['1', true],
  ['true', true],
  ['0', false],
  ['false', false],
]);

const NOT_COMPUTED = new ValueError(
  'type',
  'holds a formula without a result; open the file in a spreadsheet, calculate it and save it',
);

const malformed = (text: string): ValueError => new ValueError('type', `holds the damaged value ${quote(text)}`);

const tooLong = (text: string): ValueError =>
  new ValueError('precision', `holds ${text}, but a spreadsheet keeps only ${DOUBLE_DIGITS} digits; write it as text`);

/** A run of zeros or nines after this many digits is noise, as in 0.30000000000000004. */
const DIGITS_BEFORE_NOISE = 12;

/**
 * A spreadsheet shows 15 digits, and in the result of a formula the rest is the noise of binary arithmetic.
 * In other cells, a program may have written every digit on purpose.
 */
function shownValue(text: string, { hasFormula }: RawCell, { isExport }: Workbook): number | ValueError {
  const value = Number(text);
  if (isExport || Number.isSafeInteger(value)) return value;
  const shown = Number(value.toPrecision(DOUBLE_DIGITS));
  if (hasFormula) return shown;
  if (Math.abs(value) < 10 ** DOUBLE_DIGITS) {
    return shown === Number(value.toPrecision(DIGITS_BEFORE_NOISE)) ? shown : value;
  }
  const written = new Decimal(text);
  return shown === value && written.eq(value.toPrecision(written.sd())) ? shown : tooLong(text);
}

function numberOf(text: string, cell: RawCell, workbook: Workbook): unknown {
  if (text.length > MAX_NUMBER_LENGTH || !NUMBER.test(text) || !Number.isFinite(Number(text))) return malformed(text);
  const { meaning, show } = workbook.formatOf(cell.style)(Number(text));
  if (meaning === 'date' || meaning === 'time' || meaning === 'duration') {
    return serialText(Number(text), meaning, workbook.dates);
  }
  const value = shownValue(text, cell, workbook);
  if (value instanceof ValueError) return value;
  if (meaning === 'percent') return TypedNumber.percentage(value);
  if (Math.abs(value) >= 10 ** DOUBLE_DIGITS) {
    // A card number typed into a number cell has had its last digits zeroed.
    const digits = new Decimal(value);
    return new TypedNumber(digits.toFixed(), digits.sd() > DOUBLE_DIGITS ? undefined : tooLong(digits.toFixed()));
  }
  return meaning === 'code' && Number.isInteger(value) && value >= 0 ? new TypedNumber(`${value}`, show(value)) : value;
}

/** Returns null for an empty cell, and a `ValueError` for an unreadable one. */
export function cellValue(cell: RawCell, workbook: Workbook): unknown {
  const { type, hasFormula, hasRuns } = cell;
  if (type === 'str' || type === 'inlineStr') {
    if (cell.text === undefined) return hasFormula ? NOT_COMPUTED : null;
    // An export marks empty text, as opposed to null, with an empty run.
    return unescapeText(cell.text) || (hasRuns ? '' : null);
  }
  const text = cell.text?.trim() ?? '';
  // Programs that cannot calculate leave the result out, or write 0.
  if (hasFormula && (text === '' || (text === '0' && workbook.awaitsCalculation))) return NOT_COMPUTED;
  if (text === '') return null;
  switch (type) {
    case 'n':
      return numberOf(text, cell, workbook);
    case 's':
      return (workbook.strings.at(Number(text)) ?? malformed(text)) || null;
    case 'b':
      return TRUTH.get(text.toLowerCase()) ?? malformed(text);
    case 'd':
      return isoCellText(text, workbook.formatOf(cell.style)(1).meaning);
    case 'e':
      return new ValueError('type', `holds the error ${quote(text).slice(1, -1)}`);
    default:
      return malformed(text);
  }
}
