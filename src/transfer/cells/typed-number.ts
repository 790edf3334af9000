import { Decimal } from 'decimal.js';
import type { ValueError } from '../../fields/spec.js';

/** Times ten to a power, without the rounding of `times` and `div`. */
export const shifted = (number: Decimal.Value, power: number): string =>
  new Decimal(`${new Decimal(number).toFixed()}e${power}`).toFixed();

/** A number with no decimal mark to doubt, and with more to it than a double holds: long digits, or a format. */
export class TypedNumber {
  constructor(
    /** As decimal text. That of 15% is `15`. */
    readonly digits: string,
    /** What a text field gets, such as `007`, or why it can get nothing. */
    readonly shown: string | ValueError = digits,
    readonly isPercentage = false,
  ) {}

  static percentage(fraction: number): TypedNumber {
    const digits = shifted(fraction, 2);
    return new TypedNumber(digits, `${digits}%`, true);
  }

  toString(): string {
    return typeof this.shown === 'string' ? this.shown : this.digits;
  }
}
