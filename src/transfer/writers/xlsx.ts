// Streams a table as a workbook of one sheet.
import { once } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { APP_NAME, columnLetters, MAX_COLUMNS, MAX_ROWS } from '../spreadsheet.js';
import { inChunks, type TableColumn, type TableRows } from './table.js';
import { cellXml, headerXml, limitError, Styles, widthOf, xmlText } from './xlsx-cells.js';

const MAX_NAME_LENGTH = 31;

const PROLOG = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const RELATIONSHIPS = `${SCHEMAS}/officeDocument/2006/relationships`;
const MEDIA_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

const CONTENT_TYPES = `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${MEDIA_TYPE}.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${MEDIA_TYPE}.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${MEDIA_TYPE}.styles+xml"/>
</Types>`;

function relationshipsXml(targets: Readonly<Record<string, string>>): string {
  const items = Object.entries(targets).map(
    ([type, target], index) =>
      `<Relationship Id="rId${index + 1}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join('')}</Relationships>`;
}

/** Excel refuses some characters in a sheet's name, and keeps "History" for itself. */
function workbookXml(title: string): string {
  const allowed = title.replace(/[*?:/\\[\]'\p{Cc}]/gu, ' ').replace(/^history$/i, '$&_');
  const name = allowed.slice(0, MAX_NAME_LENGTH).replace(/\p{Surrogate}/gu, '');
  return `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONSHIPS}"><fileVersion appName="${APP_NAME}"/>
<bookViews><workbookView/></bookViews>
<sheets><sheet name="${xmlText(name.trim() || 'Sheet1')}" sheetId="1" r:id="rId1"/></sheets></workbook>`;
}

async function* sheetXml(columns: readonly TableColumn[], rows: TableRows, styles: Styles): AsyncGenerator<string> {
  if (columns.length > MAX_COLUMNS) throw limitError(`A sheet holds at most ${MAX_COLUMNS} columns`);
  const letters = columns.map((_, index) => columnLetters(index));
  const widths = columns.map(
    (column, index) => `<col min="${index + 1}" max="${index + 1}" width="${widthOf(column)}" customWidth="1"/>`,
  );
  yield `${PROLOG}<worksheet xmlns="${MAIN}"><sheetViews><sheetView workbookViewId="0">
<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>
<cols>${widths.join('')}</cols><sheetData>
<row r="1">${columns.map((column, index) => headerXml(`${letters[index]}1`, column)).join('')}</row>`;
  let at = 1;
  for await (const values of rows) {
    if (++at > MAX_ROWS) throw limitError(`A sheet holds at most ${MAX_ROWS} rows`);
    const cells = columns.map((column, index) => cellXml(`${letters[index]}${at}`, values[index], column, styles));
    yield `<row r="${at}">${cells.join('')}</row>`;
  }
  yield '</sheetData></worksheet>';
}

async function fill(output: PassThrough, sheet: Readable, styles: Styles, title: string): Promise<void> {
  const zip = new (await import('yazl')).ZipFile();
  zip.on('error', (error) => output.destroy(error));
  zip.outputStream.pipe(output);
  const add = (part: string, xml: string): void => zip.addBuffer(Buffer.from(PROLOG + xml), part);
  add('[Content_Types].xml', CONTENT_TYPES);
  add('_rels/.rels', relationshipsXml({ officeDocument: 'xl/workbook.xml' }));
  add('xl/workbook.xml', workbookXml(title));
  add('xl/_rels/workbook.xml.rels', relationshipsXml({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }));
  zip.addReadStream(sheet, 'xl/worksheets/sheet1.xml');
  // The styles are known only after all cells are written.
  await once(sheet, 'end');
  add('xl/styles.xml', `<styleSheet xmlns="${MAIN}">${styles.toXml()}</styleSheet>`);
  zip.end();
}

export function xlsxStream(columns: readonly TableColumn[], rows: TableRows, title: string): Readable {
  const styles = new Styles();
  const sheet = Readable.from(inChunks(sheetXml(columns, rows, styles)), { objectMode: false });
  // The ZIP library propagates neither a source error nor the closing of its output.
  const output = new PassThrough().on('close', () => sheet.destroy());
  fill(output, sheet, styles, title).catch((error: Error) => output.destroy(error));
  return output;
}
