// This folder parses XLSX workbooks. This file finds the parts, and reads those that all sheets share.

import { posix } from 'node:path';
import { APP_NAME, unescapeText } from '../../spreadsheet.js';
import type { Archive } from './archive.js';
import type { DateSystem } from './dates.js';
import { type NumberFormat, parseFormat } from './number-formats.js';
import { SharedStrings } from './strings.js';
import { contains, isTrue, localName, parseWhole, type XmlAttributes } from './xml.js';

export interface Sheet {
  readonly name: string;
  readonly part: string;
  readonly hidden: boolean;
}

export interface Workbook {
  readonly archive: Archive;
  /** In the order of their tabs. */
  readonly sheets: readonly Sheet[];
  readonly dates: DateSystem;
  /** Written by `export`, and not saved by a spreadsheet since. */
  readonly isExport: boolean;
  /** The workbook asks for recalculation on opening, so formula results may be placeholders. */
  readonly awaitsCalculation: boolean;
  readonly strings: SharedStrings;
  /** By the number of a cell's style. */
  formatOf(style: number): NumberFormat;
}

interface Relationship {
  readonly id?: string;
  /** The last word of its type, which is the same in the strict and the transitional standard. */
  readonly type: string;
  readonly part: string;
}

/** Collects, in memory, the attributes of the elements at each `parent/element` path. */
async function elementsOf(archive: Archive, part: string, ...places: string[]): Promise<XmlAttributes[][]> {
  archive.assertWithin('workbook_text_bytes', archive.sizeOf(part), 'is too large once it is unpacked');
  const found = places.map((): XmlAttributes[] => []);
  let held = 0;
  await parseWhole(archive, part, {
    open(name, attributes, parent) {
      const list = found[places.indexOf(`${parent}/${name}`)];
      if (!list) return;
      archive.assertCount(list.push(attributes), `"${name}" elements`);
      held += Object.keys(attributes).length;
      archive.assertWithin('input_values', held, 'has too many settings');
    },
  });
  return found;
}

async function relationshipsOf(archive: Archive, source: string): Promise<Relationship[]> {
  const { dir, base } = posix.parse(source);
  const [all = []] = await elementsOf(archive, posix.join(dir, '_rels', `${base}.rels`), 'Relationships/Relationship');
  return all.map(({ Id: id, Type: type = '', Target: target = '' }) => ({
    id,
    type: posix.basename(type),
    part: posix.resolve('/', dir, target.replaceAll('\\', '/')).slice(1),
  }));
}

async function formatsOf(archive: Archive, part: string | undefined): Promise<Workbook['formatOf']> {
  const [custom = [], styles = []] = part ? await elementsOf(archive, part, 'numFmts/numFmt', 'cellXfs/xf') : [];
  const codes = new Map(custom.map(({ numFmtId, formatCode }) => [Number(numFmtId), formatCode]));
  const ids = styles.map(({ numFmtId = 0 }) => Number(numFmtId));
  const formats = new Map<number, NumberFormat>();
  return (style) => {
    const id = ids[style] ?? 0;
    const format = formats.get(id) ?? parseFormat(id, codes.get(id));
    formats.set(id, format);
    return format;
  };
}

const partOf = (relationships: readonly Relationship[], wanted: string): string | undefined =>
  relationships.find(({ type }) => type === wanted)?.part;

/** Exports of 0.1.0 have no app name, but ExcelJS's build number and a first cell that no spreadsheet writes. */
const FIRST_VERSION = { build: '9303', firstCell: /<c r="A1" s="\d+" t="inlineStr"><is><r><t>/ };

async function isExport(archive: Archive, version: XmlAttributes | undefined, sheet: Sheet): Promise<boolean> {
  if (version?.appName === APP_NAME) return true;
  return version?.rupBuild === FIRST_VERSION.build && contains(archive, sheet.part, FIRST_VERSION.firstCell);
}

/** Reads the sheet list, settings, shared strings and number formats. */
export async function readWorkbook(archive: Archive): Promise<Workbook> {
  const main = partOf(await relationshipsOf(archive, ''), 'officeDocument');
  if (!main?.toLowerCase().endsWith('.xml')) throw archive.damaged('it is another kind of document');
  const related = await relationshipsOf(archive, main);
  const places = ['sheets/sheet', 'workbook/workbookPr', 'workbook/fileVersion', 'workbook/calcPr'];
  const [tabs = [], ...settings] = await elementsOf(archive, main, ...places);
  const [properties, version, calculation] = settings.map(([first]) => first);
  const worksheets = new Map(related.filter(({ type }) => type === 'worksheet').map(({ id, part }) => [id, part]));
  const sheets = tabs.flatMap((tab) => {
    const part = worksheets.get(Object.entries(tab).find(([key]) => localName(key) === 'id')?.[1]);
    return part ? [{ name: unescapeText(tab.name ?? ''), part, hidden: /hidden/i.test(tab.state ?? '') }] : [];
  });
  if (!sheets[0]) throw archive.damaged('it has no sheet');
  return {
    archive,
    sheets,
    dates: {
      from1904: isTrue(properties?.date1904),
      trueCalendar: version?.appName === 'Calc' || !isTrue(properties?.dateCompatibility ?? 'true'),
    },
    isExport: await isExport(archive, version, sheets[0]),
    awaitsCalculation: isTrue(calculation?.fullCalcOnLoad),
    strings: await SharedStrings.read(archive, partOf(related, 'sharedStrings')),
    formatOf: await formatsOf(archive, partOf(related, 'styles')),
  };
}
