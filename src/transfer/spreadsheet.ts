// What reading and writing a workbook (ECMA-376) have in common.

export const MAX_ROWS = 1_048_576;
export const MAX_COLUMNS = 16_384;

/** The app name in exported workbooks. A spreadsheet overwrites it on saving. */
export const APP_NAME = 'objectgate';

/** A date is stored as the days since this one. That holds from March 1900 on. */
export const DAY_ZERO = Date.UTC(1899, 11, 30);

/** Characters that XML would drop or change, and text that looks like an escape. */
const NEEDS_ESCAPE = /(?![\t\n])[\p{Cc}\uFFFE\uFFFF]|_(?=x[\da-fA-F]{4})/gu;
const ESCAPE = /_x([\da-fA-F]{4})_/g;

export const escapeText = (text: string): string =>
  text.replace(NEEDS_ESCAPE, (unit) => `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`);

export const unescapeText = (text: string): string =>
  text.replace(ESCAPE, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** `A` for 0, and `AA` for 26. */
export const columnLetters = (index: number): string =>
  (index < 26 ? '' : columnLetters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

export function columnIndex(letters: string): number {
  let number = 0;
  for (const letter of letters.toUpperCase()) number = number * 26 + letter.charCodeAt(0) - 64;
  return number - 1;
}
