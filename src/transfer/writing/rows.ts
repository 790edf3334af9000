import { Readable } from 'node:stream';
import type { Data } from '../../common/values.js';
import { asYaml } from '../../common/yaml.js';
import { csvLine } from '../csv-text.js';
import type { Format } from '../formats.js';
import type { TableColumn, TableRows } from './table.js';
import { xlsxStream } from './xlsx.js';

interface Layout {
  start?(names: readonly string[]): string;
  row(names: readonly string[], values: readonly unknown[], index: number): string;
  end?(count: number): string;
}

const CHUNK_CHARACTERS = 64 * 1024;

const recordOf = (names: readonly string[], values: readonly unknown[]): Data =>
  Object.fromEntries(names.map((name, index) => [name, values[index] ?? null]));

const layouts: Readonly<Record<Exclude<Format, 'xlsx'>, Layout>> = {
  csv: { start: csvLine, row: (_, values) => csvLine(values) },
  json: {
    row: (names, values, index) => `${index ? ',' : '['}\n  ${JSON.stringify(recordOf(names, values))}`,
    end: (count) => (count ? '\n]\n' : '[]\n'),
  },
  jsonl: { row: (names, values) => `${JSON.stringify(recordOf(names, values))}\n` },
  yaml: { row: (names, values) => asYaml([recordOf(names, values)]), end: (count) => (count ? '' : '[]\n') },
};

async function* chunksOf(layout: Layout, names: readonly string[], rows: TableRows): AsyncGenerator<string> {
  let chunk = layout.start?.(names) ?? '';
  let count = 0;
  for await (const values of rows) {
    chunk += layout.row(names, values, count++);
    if (chunk.length < CHUNK_CHARACTERS) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk + (layout.end?.(count) ?? '');
}

/** The bytes of a file. Rows are pulled as the stream is read, and their failure is its error. `title` names a sheet. */
export function writeRows(
  format: Format,
  columns: readonly TableColumn[],
  rows: TableRows,
  title = 'Sheet1',
): Readable {
  if (format === 'xlsx') return xlsxStream(columns, rows, title);
  const names = columns.map(({ name }) => name);
  return Readable.from(chunksOf(layouts[format], names, rows), { objectMode: false });
}
