// This folder writes rows in each file format.

import { Readable } from 'node:stream';
import { stringifyJson } from '../../common/json.js';
import type { Data } from '../../common/values.js';
import { asYaml } from '../../common/yaml.js';
import { csvLine } from '../csv-text.js';
import type { Format } from '../formats.js';
import { inChunks, type TableColumn, type TableRows } from './table.js';
import { xlsxStream } from './xlsx.js';

interface Layout {
  start?(names: readonly string[]): string;
  row(names: readonly string[], values: readonly unknown[], index: number): string;
  end?(count: number): string;
}

const recordOf = (names: readonly string[], values: readonly unknown[]): Data =>
  Object.fromEntries(names.map((name, index) => [name, values[index] ?? null]));

const layouts: Readonly<Record<Exclude<Format, 'xlsx'>, Layout>> = {
  csv: { start: csvLine, row: (_, values) => csvLine(values) },
  json: {
    row: (names, values, index) => `${index ? ',' : '['}\n  ${stringifyJson(recordOf(names, values))}`,
    end: (count) => (count ? '\n]\n' : '[]\n'),
  },
  jsonl: { row: (names, values) => `${stringifyJson(recordOf(names, values))}\n` },
  yaml: { row: (names, values) => asYaml([recordOf(names, values)]), end: (count) => (count ? '' : '[]\n') },
};

async function* piecesOf(layout: Layout, names: readonly string[], rows: TableRows): AsyncGenerator<string> {
  let count = 0;
  yield layout.start?.(names) ?? '';
  for await (const values of rows) yield layout.row(names, values, count++);
  yield layout.end?.(count) ?? '';
}

/** Streams rows as a file. Rows are pulled on demand, and their error fails the stream. `title` names a sheet. */
export function writeRows(
  format: Format,
  columns: readonly TableColumn[],
  rows: TableRows,
  title = 'Sheet1',
): Readable {
  if (format === 'xlsx') return xlsxStream(columns, rows, title);
  const names = columns.map(({ name }) => name);
  return Readable.from(inChunks(piecesOf(layouts[format], names, rows)), { objectMode: false });
}
