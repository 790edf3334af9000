import { Decimal } from 'decimal.js';
import excel, { type Cell, type CellValue, type Worksheet } from 'exceljs';
import { badInput } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import { ValueFault } from '../../fields/spec.js';
import type { Reading, Source } from './source.js';
import { assertHeader, bestOf, type Cells, findHeader, isFilled, rowsBelow } from './table.js';

/** A time of day is a moment on the day from which the workbook counts. */
const DAY_ZERO = /^(1899-12-3[01]|1904-01-01)T(?=.*\.000Z)/;

const NOT_COMPUTED = new ValueFault(
  'type',
  'holds a formula without a result; open the file in a spreadsheet and save it',
);

function momentText(moment: Date, format: string): string | ValueFault {
  if (Number.isNaN(moment.getTime())) return new ValueFault('type', 'holds a date outside the calendar');
  const text = moment.toISOString();
  if (DAY_ZERO.test(text) && !/[dy]/i.test(format.replace(/\[.*?]/g, ''))) return text.slice(11, 19);
  return text.replace('T00:00:00.000Z', '');
}

/** Where the format changes what a number means, the cell is read as it is shown. */
function numberAsShown(value: number, format: string): number | string {
  if (/%/.test(format.replace(/".*?"|\\./g, ''))) return `${new Decimal(value).times(100).toFixed()}%`;
  return /^00+$/.test(format) && Number.isInteger(value) && value >= 0
    ? `${value}`.padStart(format.length, '0')
    : value;
}

function plain(value: CellValue, format: string): unknown {
  if (value === null || value === undefined || value === '') return null;
  if (typeof value === 'number') return numberAsShown(value, format);
  if (typeof value !== 'object') return value;
  if (value instanceof Date) return momentText(value, format);
  if ('richText' in value) return value.richText.map(({ text }) => text).join('');
  if ('hyperlink' in value) return plain(value.text, format);
  if ('error' in value) return new ValueFault('type', `holds the error ${value.error}`);
  return NOT_COMPUTED;
}

const isComputed = (cell: Cell): boolean => cell.type === excel.ValueType.Formula && cell.result !== undefined;

function contentOf({ master, col }: Cell): unknown {
  // A cell that is merged downwards stands for each of its rows.
  if (master.col !== col) return null;
  return plain(isComputed(master) ? master.result : master.value, master.numFmt ?? '');
}

function rowsOf(sheet: Worksheet): Cells[] {
  const rows: Cells[] = [];
  let wasComputed = false;
  sheet.eachRow((row, at) => {
    const cells = Array.from({ length: row.cellCount }, (_, index) => row.getCell(index + 1));
    wasComputed ||= cells.some(isComputed);
    rows.push({ at, cells: cells.map(contentOf) });
  });
  // The library gives no result for a formula that came out as empty text.
  const settled = (cell: unknown): unknown => (wasComputed && cell === NOT_COMPUTED ? null : cell);
  return rows.map(({ at, cells }) => ({ at, cells: cells.map(settled) })).filter(isFilled);
}

/** Reads the workbook whole: the library's streaming reader garbles characters that straddle two chunks. */
export async function openXlsx(reading: Reading): Promise<Source> {
  const { file, sheet: named, notice } = reading;
  const worksheets = await new excel.Workbook().xlsx.readFile(file).then(
    (workbook) => workbook.worksheets,
    () => [],
  );
  if (worksheets.length === 0) {
    throw badInput(`${file} cannot be read as a workbook. Save it as .xlsx without a password, or as CSV.`);
  }
  const sheets = worksheets.filter(({ name, state }) =>
    named === undefined ? state === 'visible' || !state : name.toLowerCase() === named.toLowerCase(),
  );
  if (named !== undefined && sheets.length === 0) {
    throw badInput(`There is no sheet ${quote(named)}, only ${worksheets.map(({ name }) => quote(name)).join(', ')}.`);
  }
  const tables = sheets.flatMap((sheet) => {
    const rows = rowsOf(sheet);
    const found = findHeader(rows, reading);
    return found ? [{ ...found, rows, sheet: sheet.name }] : [];
  });
  const table = bestOf(tables);
  assertHeader(table, reading);
  if (tables.length > 1) notice(`Only the sheet ${quote(table.sheet)} is read. --sheet names another.`);
  return { unit: 'row', header: table.names, rows: () => rowsBelow(table, table.rows, reading) };
}
