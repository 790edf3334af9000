// Exact decimals as text, such as "-1250.5". A double would lose digits, and 0.07 * 100 is not 7.

const DECIMAL = /^([+-]?)(\d+)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** Returns `value * 10^power` without exponent or needless zeros, or undefined for a non-number. */
export function decimalOf(value: unknown, power = 0): string | undefined {
  const [, sign, whole, fraction = '', exponent = 0] = DECIMAL.exec(String(value)) ?? [];
  if (whole === undefined) return undefined;
  const point = whole.length + Number(exponent) + power;
  const digits = '0'.repeat(Math.max(-point, 0)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(point, 0)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(point, 0)).replace(/0+$/, '');
  const size = after ? `${before}.${after}` : before;
  return sign === '-' && size !== '0' ? `-${size}` : size;
}

export const fractionOf = (decimal: string): string => decimal.split('.')[1] ?? '';

/** A sort comparator. Returns NaN unless both are numbers. */
export function compareDecimals(a: unknown, b: unknown): number {
  const [left, right] = [decimalOf(a), decimalOf(b)];
  if (!left || !right) return Number.NaN;
  const power = Math.max(fractionOf(left).length, fractionOf(right).length);
  return Math.sign(Number(BigInt(decimalOf(left, power) ?? 0) - BigInt(decimalOf(right, power) ?? 0)));
}

/** Whether a double prints as this number and, beyond 2^53, has at most the 15 digits that the server accepts. */
export function isSafeJsonNumber(text: string): boolean {
  const [decimal, double] = [decimalOf(text), Number(text)];
  if (!decimal || decimalOf(double) !== decimal) return false;
  return Math.abs(double) <= Number.MAX_SAFE_INTEGER || decimal.replace(/^-|0+$/g, '').length <= 15;
}
