import stringWidth from 'string-width';
import { stringifyJson } from '../common/json.js';
import { plainText } from '../common/text.js';
import { type Data, isData } from '../common/values.js';
import { type ColumnPath, valueAt } from '../query/columns.js';
import { csvLine } from '../transfer/csv-text.js';

const headerOf = (columns: readonly ColumnPath[]): string[] => columns.map((column) => column.join('.'));

export const asJson = (value: unknown): string => `${stringifyJson(value, 2)}\n`;

export function asCsv(records: readonly Data[], columns: readonly ColumnPath[]): string {
  const rows = records.map((record) => columns.map((column) => valueAt(record, column)));
  return [headerOf(columns), ...rows].map(csvLine).join('');
}

const MAX_CELL_WIDTH = 60;

/** A short list reads better without JSON's punctuation. */
function readable(value: unknown): string {
  if (!Array.isArray(value)) return plainText(value);
  const only = (item: unknown): unknown => {
    const values = isData(item) ? Object.values(item) : [];
    return values.length === 1 ? values[0] : item;
  };
  return value.map((item) => plainText(only(item))).join(', ');
}

/** One line without control characters, which a terminal would obey. */
function tableCell(value: unknown): string {
  const line = readable(value).replace(/[\p{Cc}\p{Bidi_Control}]+/gu, ' ');
  // A character takes at most two UTF-16 units.
  const characters = [...line.slice(0, 2 * MAX_CELL_WIDTH + 1)];
  return characters.length > MAX_CELL_WIDTH ? `${characters.slice(0, MAX_CELL_WIDTH - 1).join('')}…` : line;
}

export function asTable(records: readonly Data[], columns: readonly ColumnPath[], header = headerOf(columns)): string {
  const padded = header.map(tableCell).map((name, index) => {
    const values = records.map((record) => valueAt(record, columns[index] ?? []));
    const cells = values.map(tableCell);
    const width = cells.reduce((widest, cell) => Math.max(widest, stringWidth(cell)), stringWidth(name));
    const isNumbers = values.some((value) => typeof value === 'number');
    return [name, '-'.repeat(width), ...cells].map((cell) => {
      const gap = ' '.repeat(width - stringWidth(cell));
      return isNumbers ? gap + cell : cell + gap;
    });
  });
  const line = (row: number): string => padded.map((cells) => cells[row]).join('  ');
  return Array.from({ length: records.length + 2 }, (_, row) => `${line(row).trimEnd()}\n`).join('');
}
