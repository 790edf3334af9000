import { columnIndex, MAX_COLUMNS, MAX_ROWS } from '../../spreadsheet.js';
import { sizeOfCells } from '../import-file.js';
import type { Cells } from '../table.js';
import { cellValue, type RawCell } from './cell.js';
import { type Merge, MergedCells } from './merges.js';
import type { Sheet, Workbook } from './parts.js';
import { isShownText } from './strings.js';
import { parseInSteps, type XmlAttributes, type XmlHandler } from './xml.js';

interface RawRow {
  readonly at: number;
  readonly cells: (readonly [column: number, cell: RawCell])[];
}

/** Collects `row` elements. A row or cell without a position follows the previous one. */
class RowCollector implements XmlHandler {
  readonly finished: RawRow[] = [];
  private row: RawRow = { at: 0, cells: [] };
  private cell?: RawCell;
  private column = -1;
  private characters = 0;

  constructor(private readonly workbook: Workbook) {}

  open(name: string, { r: place, t: type = 'n', s: style = '0' }: XmlAttributes, parent: string | undefined): void {
    const { cell } = this;
    if (name === 'c' && parent === 'row') {
      const column = place ? columnIndex(/[a-z]*/i.exec(place)?.[0] ?? '') : this.column + 1;
      if (!(column > this.column && column < MAX_COLUMNS)) throw this.misplaced(`a cell of row ${this.row.at}`);
      this.column = column;
      this.cell = { type, style: Number(style) };
    } else if (name === 'row' && parent === 'sheetData') {
      const at = place ? Number(place) : this.row.at + 1;
      if (!(at > this.row.at && at <= MAX_ROWS)) throw this.misplaced(`the row after row ${this.row.at}`);
      this.row = { at, cells: [] };
      this.column = -1;
      this.characters = 0;
    } else if (cell && name === 'f') cell.hasFormula = true;
    else if (cell && name === 'r') cell.hasRuns = true;
    else if (cell && (name === 'v' || name === 'is')) cell.text = '';
  }

  text(text: string, element: string | undefined, parent: string | undefined): void {
    if (this.cell?.text === undefined || !(element === 'v' || isShownText(element, parent))) return;
    this.cell.text += text;
    this.characters += text.length;
    this.workbook.archive.assertWithin('body_bytes', this.characters, 'has too long a row');
  }

  close(name: string, parent: string | undefined): void {
    if (name === 'c' && this.cell) {
      if (this.cell.text !== undefined || this.cell.hasFormula) this.row.cells.push([this.column, this.cell]);
      this.cell = undefined;
    } else if (name === 'row' && parent === 'sheetData' && this.row.cells.length > 0) this.finished.push(this.row);
  }

  private misplaced(what: string): Error {
    return this.workbook.archive.damaged(`${what} is out of place`);
  }
}

/** Streams a sheet's non-empty rows, unpacking on demand. */
export async function* sheetRows(workbook: Workbook, { part }: Sheet, merges: readonly Merge[]): AsyncGenerator<Cells> {
  const { archive } = workbook;
  const collector = new RowCollector(workbook);
  const merged = new MergedCells(archive, merges);
  // A few bytes can refer to a long shared string or the last column, so the expanded size is limited too.
  let unpacked = 0;
  for await (const _ of parseInSteps(archive, part, collector)) {
    for (const row of collector.finished.splice(0)) {
      const cells: unknown[] = [];
      let characters = 0;
      for (const [column, cell] of row.cells) {
        const content = cellValue(cell, workbook);
        characters += typeof content === 'string' ? content.length : 0;
        archive.assertWithin('body_bytes', characters, 'has too long a row');
        while (cells.length < column) cells.push(null);
        cells.push(content);
      }
      merged.apply(row.at, cells);
      unpacked += sizeOfCells(cells);
      archive.assertWithin('workbook_bytes', unpacked, 'is too large once it is unpacked');
      yield { at: row.at, cells };
    }
  }
}
