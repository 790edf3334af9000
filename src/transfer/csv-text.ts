import { plainText } from '../common/text.js';

/** Leading apostrophes match too, so removing one always restores the text. */
const FORMULA_START = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;
/** Semicolons and tabs too, since some spreadsheets split on them and would find a formula behind one. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$|^$/;

const needsGuard = (text: string): boolean => FORMULA_START.test(text) && !PLAIN_NUMBER.test(text);

function csvCell(value: unknown): string {
  if (value === null || value === undefined) return '';
  const text = typeof value === 'string' && needsGuard(value) ? `'${value}` : plainText(value);
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Formats a CSV row. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export const csvLine = (values: readonly unknown[]): string => `${values.map(csvCell).join(',') || '""'}\n`;

/** Removes the apostrophe that `csvLine` adds. */
export const removeGuard = (cell: string): string =>
  cell[0] === "'" && needsGuard(cell.slice(1)) ? cell.slice(1) : cell;
