// Reads the records of a workbook, from the sheet whose header fits best.
import { badInput } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import type { ImportFile, ReaderOptions } from './import-file.js';
import { assertHeader, type Cells, findHeader, HEADER_ROWS, type Header, isFilled, rowsBelow } from './table.js';
import { Archive } from './workbook/archive.js';
import { type Merge, mergesOf } from './workbook/merges.js';
import { readWorkbook, type Sheet, type Workbook } from './workbook/parts.js';
import { sheetRows } from './workbook/sheet.js';

interface Table extends Header {
  readonly sheet: Sheet;
  readonly merges: readonly Merge[];
}

function sheetsToTry({ sheets }: Workbook, named: string | undefined): Sheet[] {
  if (named === undefined) return sheets.filter(({ hidden }) => !hidden);
  const found = sheets.filter(({ name }) => name.toLowerCase() === named.toLowerCase());
  if (found.length > 0) return found;
  throw badInput(`There is no sheet ${quote(named)}, only ${sheets.map(({ name }) => quote(name)).join(', ')}.`);
}

async function tableOf(workbook: Workbook, sheet: Sheet, options: ReaderOptions): Promise<Table | undefined> {
  const merges = await mergesOf(workbook.archive, sheet.part);
  const first: Cells[] = [];
  for await (const row of sheetRows(workbook, sheet, merges))
    if (isFilled(row) && first.push(row) === HEADER_ROWS) break;
  const header = findHeader(first, options);
  // A header cell merged downwards must not fill the row below.
  return header && { ...header, sheet, merges: merges.filter(({ top }) => top > header.at) };
}

export async function openXlsx(options: ReaderOptions): Promise<ImportFile> {
  const archive = await Archive.open(options);
  const workbook = await readWorkbook(archive);
  const sheets = sheetsToTry(workbook, options.sheet);
  const size = sheets.reduce((sum, { part }) => sum + archive.sizeOf(part), 0);
  archive.assertWithin('workbook_bytes', size, 'is too large once it is unpacked');
  let best: Table | undefined;
  let tables = 0;
  for (const sheet of sheets) {
    const table = await tableOf(workbook, sheet, options);
    if (table) tables++;
    if (table && (!best || table.known > best.known)) best = table;
  }
  const table = best;
  assertHeader(table, options);
  if (tables > 1) options.notice(`Only the sheet ${quote(table.sheet.name)} is read. --sheet names another.`);
  return {
    unit: 'row',
    header: table.names,
    // A number that a spreadsheet kept as text was probably written in another locale.
    suggestsDecimalComma: !workbook.isExport,
    timesAreUtc: workbook.isExport,
    rows: () => rowsBelow(table, sheetRows(workbook, table.sheet, table.merges), options),
  };
}
