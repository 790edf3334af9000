import { createRequire } from 'node:module';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import PdfDocument from 'pdfkit';
import { isNumeric } from '../../fields/kinds.js';
import { formatterOf } from './printed.js';
import type { Line, Table } from './table.js';

/** In points. */
const A4 = { short: 595, long: 842 };
const MARGIN = 36;
const FONT_SIZE = 8;
const LINE_HEIGHT = 11;
const PADDING = 4;
const MAX_COLUMN_WIDTH = 200;
const MAX_PAGE_WIDTH = 14_400;

const LINES_MEASURED = 200;
const INK = { text: '#1a1a1a', faint: '#666666', rule: '#dddddd', header: '#e8e8e8', total: '#f4f4f4' };

const fontFile = (name: string): string => createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`);
/** Always use a font by its path: under a second name, the library would parse it again on each use. */
const FONTS = { plain: fontFile('DejaVuSans'), bold: fontFile('DejaVuSans-Bold') };

/** Draws one line of a table after another, and repeats the header on each page. */
class Pages {
  readonly document: PDFKit.PDFDocument;
  private readonly glyphWidths = new Map<string, number>();
  private widths: number[] = [];
  private size: [width: number, height: number] = [A4.short, A4.long];
  private strong = false;
  private y = 0;
  private count = 0;

  constructor(private readonly table: Table) {
    this.document = new PdfDocument({ autoFirstPage: false, font: FONTS.plain, info: { Title: table.title } });
  }

  /** Fits the columns to the first lines: portrait if possible, else landscape, else a wider page. */
  start(sample: readonly Line[]): void {
    this.setFont(true);
    const natural = this.table.columns.map(({ name }, index) => {
      const texts = [name, ...sample.map((line) => this.textOf(line, index))];
      return Math.min(Math.max(...texts.map((text) => this.widthOf(text))), MAX_COLUMN_WIDTH) + 2 * PADDING + 1;
    });
    const needed = natural.reduce((sum, width) => sum + width, 2 * MARGIN);
    if (needed > A4.short) this.size = [Math.min(Math.max(needed, A4.long), MAX_PAGE_WIDTH), A4.short];
    this.widths = natural.map((width) => (width * (this.size[0] - 2 * MARGIN)) / (needed - 2 * MARGIN));
    this.newPage();
  }

  add(line: Line): void {
    const { strong = false } = line;
    this.setFont(strong);
    let rest = this.widths.map((width, index) => this.wrapped(this.textOf(line, index), width));
    const room = (): number => Math.floor((this.size[1] - MARGIN - this.y - PADDING) / LINE_HEIGHT);
    const height = (): number => Math.max(...rest.map((lines) => lines.length));
    const fitsAPage = height() * LINE_HEIGHT < this.size[1] / 2;
    while (height() > 0) {
      if (room() < (fitsAPage ? height() : 1)) this.newPage();
      const taken = Math.max(room(), 1);
      this.setFont(strong);
      const cells = rest.map((lines) => lines.slice(0, taken));
      this.draw(cells, strong ? INK.total : undefined);
      rest = rest.map((lines) => lines.slice(taken));
    }
  }

  private textOf({ cells, columns = this.table.columns }: Line, index: number): string {
    const heading = columns[index];
    return (heading ? formatterOf(heading)(cells[index] ?? null) : '').normalize().replace(/(?!\n)\p{Cc}/gu, ' ');
  }

  private setFont(strong: boolean): void {
    this.strong = strong;
    this.document.font(strong ? FONTS.bold : FONTS.plain).fontSize(FONT_SIZE);
  }

  /** Adds up glyph widths, which is many times faster than shaping the text. */
  private widthOf(text: string): number {
    let width = 0;
    for (const character of text) {
      const key = this.strong ? `*${character}` : character;
      const known = this.glyphWidths.get(key) ?? this.document.widthOfString(character);
      this.glyphWidths.set(key, known);
      width += known;
    }
    return width;
  }

  /** Breaks between words, and inside one that is wider than the column. */
  private wrapped(text: string, columnWidth: number): string[] {
    const max = columnWidth - 2 * PADDING;
    const pieces = text.split(/(?<=\s)/).flatMap((word) => (this.widthOf(word.trimEnd()) > max ? [...word] : word));
    const lines: string[] = [];
    let line = '';
    for (const piece of pieces) {
      if (line.endsWith('\n') || (line && this.widthOf(line + piece.trimEnd()) > max)) {
        lines.push(line.trimEnd());
        line = '';
      }
      line += piece;
    }
    return [...lines, line.trimEnd()];
  }

  private draw(cells: readonly (readonly string[])[], background?: string): void {
    const { document, y } = this;
    const width = this.size[0] - 2 * MARGIN;
    const height = Math.max(...cells.map((lines) => lines.length)) * LINE_HEIGHT + PADDING;
    if (background) document.rect(MARGIN, y, width, height).fill(background).fillColor(INK.text);
    let x = MARGIN;
    for (const [index, lines] of cells.entries()) {
      const [columnWidth = 0, type] = [this.widths[index], this.table.columns[index]?.type];
      for (const [row, text] of lines.entries()) {
        const left = type && isNumeric(type) ? x + columnWidth - PADDING - this.widthOf(text) : x + PADDING;
        if (text) document.text(text, left, y + 3 + row * LINE_HEIGHT, { lineBreak: false });
      }
      x += columnWidth;
    }
    this.y += height;
    document
      .moveTo(MARGIN, this.y)
      .lineTo(MARGIN + width, this.y)
      .stroke();
  }

  private newPage(): void {
    const { document, size, table } = this;
    document.addPage({ size, margin: 0 }).lineWidth(0.5).strokeColor(INK.rule);
    this.y = MARGIN;
    this.setFont(false);
    forgetShapedWords(document);
    document.fillColor(INK.faint).text(`${table.title} · ${++this.count}`, MARGIN, size[1] - 24, { lineBreak: false });
    if (this.count === 1) {
      const width = size[0] - 2 * MARGIN;
      document.font(FONTS.bold).fontSize(15).fillColor(INK.text).text(table.title, MARGIN, MARGIN, { width });
      this.setFont(false);
      document.moveDown(0.4).fillColor(INK.faint).text(table.subtitle, { width });
      this.y = document.y + 2 * PADDING;
    }
    this.setFont(true);
    const header = table.columns.map(({ name }, index) => this.wrapped(name, this.widths[index] ?? 0));
    this.draw(header, INK.header);
  }
}

/** Clears the library's cache of shaped words, which only grows. Turning the cache off would be very slow. */
function forgetShapedWords(document: object): void {
  const font: unknown = Reflect.get(document, '_font');
  if (font instanceof Object && 'layoutCache' in font) font.layoutCache = Object.create(null);
}

async function* chunksOf(table: Table): AsyncGenerator<Buffer> {
  const pages = new Pages(table);
  const { document } = pages;
  let sample: Line[] | undefined = [];
  const start = (lines: readonly Line[]): void => {
    pages.start(lines);
    for (const line of lines) pages.add(line);
  };
  for await (const line of table.lines) {
    if (!sample) pages.add(line);
    else if (sample.push(line) === LINES_MEASURED) {
      start(sample);
      sample = undefined;
    }
    if (document.readableLength === 0) continue;
    for (let chunk = document.read(); chunk; chunk = document.read()) yield chunk;
    // Drawing is CPU-bound, so let other requests run.
    await setImmediate();
  }
  if (sample) start(sample);
  document.end();
  for await (const chunk of document) yield Buffer.from(chunk);
}

export const pdfStream = (table: Table): Readable => Readable.from(chunksOf(table), { objectMode: false });
