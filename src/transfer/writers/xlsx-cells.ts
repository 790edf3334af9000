// The cells of a workbook, and their styles. A value is typed only where a spreadsheet holds it unchanged.
import { Decimal } from 'decimal.js';
import { GatewayError } from '../../common/errors.js';
import { DOUBLE_DIGITS } from '../../common/json.js';
import { plainText } from '../../common/text.js';
import { DAY_MS } from '../../common/time-zones.js';
import type { KindName } from '../../fields/spec.js';
import { DAY_ZERO, escapeText } from '../spreadsheet.js';
import type { TableColumn } from './table.js';

const MAX_CELL_LENGTH = 32_767;
const MIN_WIDTH = 12;
const MAX_WIDTH = 255;
/** Without a format, a spreadsheet shows whole numbers from here on as 1.23457E+11. */
const FIRST_ABBREVIATED = 1e11;
/** Lower ids are built-in formats. */
const FIRST_FORMAT_ID = 164;
const BOLD = 1;

const DATE_FORMATS: Partial<Record<KindName, string>> = {
  date: 'yyyy-mm-dd',
  datetime: 'yyyy-mm-dd hh:mm:ss',
  time: 'hh:mm:ss',
};

const ENTITIES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

export const xmlText = (text: string): string => escapeText(text).replace(/[&<>"]/g, (sign) => ENTITIES[sign] ?? sign);

export const limitError = (what: string): GatewayError =>
  new GatewayError('LIMIT_EXCEEDED', `${what}. Choose another format, or ask for less.`);

/** The plain style, the bold one, and one for each number format in use. */
export class Styles {
  private readonly formats: string[] = [];

  withFormat(code: string): number {
    if (!this.formats.includes(code)) this.formats.push(code);
    return BOLD + 1 + this.formats.indexOf(code);
  }

  toXml(): string {
    const { formats } = this;
    const list = (name: string, items: readonly string[]): string =>
      items.length > 0 ? `<${name} count="${items.length}">${items.join('')}</${name}>` : '';
    const font = (weight: string): string => `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`;
    const fill = (pattern: string): string => `<fill><patternFill patternType="${pattern}"/></fill>`;
    const style = (format: number, fontId = 0): string =>
      `<xf numFmtId="${format}" fontId="${fontId}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;
    const codes = formats.map((code, index) => `<numFmt numFmtId="${FIRST_FORMAT_ID + index}" formatCode="${code}"/>`);
    return [
      list('numFmts', codes),
      list('fonts', [font(''), font('<b/>')]),
      // Excel expects these two.
      list('fills', [fill('none'), fill('gray125')]),
      list('borders', ['<border><left/><right/><top/><bottom/><diagonal/></border>']),
      list('cellStyleXfs', ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>']),
      list('cellXfs', [style(0), style(0, 1), ...formats.map((_, index) => style(FIRST_FORMAT_ID + index))]),
      list('cellStyles', ['<cellStyle name="Normal" xfId="0" builtinId="0"/>']),
    ].join('');
  }
}

export function widthOf({ name, type, scale = 0 }: TableColumn): number {
  const needed = Math.max(MIN_WIDTH, name.length, (type && DATE_FORMATS[type.kind]?.length) ?? scale + 2);
  return Math.min(needed + 2, MAX_WIDTH);
}

/** An inline string: it is never a formula, keeps its spaces, and needs no table of all strings in memory. */
function textXml(place: string, text: string, { name }: TableColumn, style = 0): string {
  if (text.length > MAX_CELL_LENGTH) {
    throw limitError(`A value of "${name}" is longer than a cell's ${MAX_CELL_LENGTH} characters`);
  }
  // `import` reads an empty run as empty text, and any other empty cell as null.
  const content = text === '' ? '<r><t></t></r>' : `<t xml:space="preserve">${xmlText(text)}</t>`;
  return `<c r="${place}"${style ? ` s="${style}"` : ''} t="inlineStr"><is>${content}</is></c>`;
}

export const headerXml = (place: string, column: TableColumn): string => textXml(place, column.name, column, BOLD);

/** A spreadsheet shows 15 digits, and zeros for the whole digits after them. */
function numberOf(value: unknown, { type, scale }: TableColumn): number | undefined {
  if (typeof value === 'number') {
    return Math.abs(value) < 10 ** DOUBLE_DIGITS || new Decimal(value).sd() <= DOUBLE_DIGITS ? value : undefined;
  }
  if (type?.kind !== 'decimal' || typeof value !== 'string' || !/^-?\d+(\.\d+)?$/.test(value)) return undefined;
  const same = new Decimal(Number(value)).toFixed(scale) === value;
  return same && new Decimal(value).sd(true) <= DOUBLE_DIGITS ? Number(value) : undefined;
}

/** A spreadsheet has no microseconds, and spreadsheets disagree about the days of 1900 and before. */
function serialOf(value: unknown, { type }: TableColumn): number | undefined {
  if (typeof value !== 'string') return undefined;
  if (type?.kind === 'time') {
    return /^([01]\d|2[0-3]):\d\d:\d\d$/.test(value) ? Date.parse(`1970-01-01T${value}Z`) / DAY_MS : undefined;
  }
  const fits = value >= '1901' && /^\d{4}-\d\d-\d\d(T[\d:]{8}\.\d{3}Z)?$/.test(value);
  return fits ? (Date.parse(value) - DAY_ZERO) / DAY_MS : undefined;
}

function numberFormatOf(number: number, { scale }: TableColumn): string | undefined {
  if (scale !== undefined) return (0).toFixed(Math.min(scale, DOUBLE_DIGITS));
  return Number.isSafeInteger(number) && Math.abs(number) >= FIRST_ABBREVIATED ? '0' : undefined;
}

/** The format depends on the value, since a report may put a count below a column of dates. */
export function cellXml(place: string, value: unknown, column: TableColumn, styles: Styles): string {
  if (value === null || value === undefined) return '';
  if (typeof value === 'boolean') return `<c r="${place}" t="b"><v>${Number(value)}</v></c>`;
  const typed = (number: number, format: string | undefined): string =>
    `<c r="${place}"${format ? ` s="${styles.withFormat(format)}"` : ''}><v>${number}</v></c>`;
  const number = numberOf(value, column);
  if (number !== undefined) return typed(number, numberFormatOf(number, column));
  const dateFormat = column.type && DATE_FORMATS[column.type.kind];
  const serial = dateFormat ? serialOf(value, column) : undefined;
  return serial === undefined ? textXml(place, plainText(value), column) : typed(serial, dateFormat);
}
