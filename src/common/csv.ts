const FORMULA_START = /^(?:[\t\r]|\s*[=+\-@＝＋－＠])/;
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;

/** A value as one cell shows it: nothing for null, JSON for a list or an object. */
export function cellText(value: unknown): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function csvCell(value: unknown): string {
  const text = cellText(value);
  const runs = typeof value === 'string' && FORMULA_START.test(text) && !PLAIN_NUMBER.test(text);
  const safe = runs ? `'${text}` : text;
  // Semicolons and tabs too, since some spreadsheets split on them and would find a formula behind one.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** One row with its line end. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
export function csvLine(values: readonly unknown[]): string {
  return `${values.map(csvCell).join(',') || '""'}\n`;
}
