import { Decimal } from 'decimal.js';
import type { ValueError } from '../../fields/spec.js';

/** Multiplies by 10^power, without the rounding of `times` and `div`. */
export const shiftDecimal = (number: Decimal.Value, power: number): string =>
  new Decimal(`${new Decimal(number).toFixed()}e${power}`).toFixed();

/** An unambiguous number that carries more than a double can: extra digits, or a display format. */
export class TypedNumber {
  constructor(
    /** Decimal text: `15` for 15%. */
    readonly digits: string,
    /** The value for a text field, such as `007`, or the error if there is none. */
    readonly shown: string | ValueError = digits,
    readonly isPercentage = false,
  ) {}

  static percentage(fraction: number): TypedNumber {
    const digits = shiftDecimal(fraction, 2);
    return new TypedNumber(digits, `${digits}%`, true);
  }

  toString(): string {
    return typeof this.shown === 'string' ? this.shown : this.digits;
  }
}
