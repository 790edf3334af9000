import { badInput, GatewayError } from '../common/errors.js';
import { offsetAt } from '../common/time-zones.js';
import { memoize, quote } from '../common/values.js';
import { isNumeric, isTemporal } from '../fields/kinds.js';
import { YamlNode } from '../metadata/yaml/node.js';
import type { Field } from '../model/object.js';
import { counterPattern } from '../storage/layout.js';
import { type DateOrder, orderShownBy } from './cells/dates.js';
import { type DecimalMark, markShownBy, type PercentStyle } from './cells/numbers.js';
import type { Style } from './cells/values.js';
import type { Columns } from './columns.js';
import type { ImportFile, ImportRow, ReaderOptions } from './readers/import-file.js';

/** What settles spellings that the file itself leaves open. */
export interface Conventions {
  readonly dateOrder?: DateOrder;
  readonly decimal?: DecimalMark;
  readonly percent?: PercentStyle;
  /** The first of the hundred years that two digits can stand for. By default, 1969. */
  readonly firstYear?: number;
  /** That of times without an offset, such as `Europe/Oslo`. By default, UTC. */
  readonly timeZone?: string;
}

/** What has to be known of the whole file before its first row is written. */
export interface Survey {
  readonly rows: number;
  readonly fields: ReadonlySet<Field>;
  /** The highest counter among the auto numbers that the file brings. */
  readonly counters: ReadonlyMap<Field, bigint>;
  styleOf(field: Field): Style;
}

/** The spellings that the columns have given away. */
class Evidence<T> {
  private readonly shown = new Map<Field, Set<T>>();

  add(field: Field, spelling: T | undefined): void {
    if (spelling) this.shown.set(field, (this.shown.get(field) ?? new Set<T>()).add(spelling));
  }

  /** The one spelling of this column or, if it shows none, of the others. */
  verdict(field: Field): T | undefined {
    const [only, other] = this.shown.get(field) ?? new Set([...this.shown.values()].flatMap((some) => [...some]));
    return other ? undefined : only;
  }

  shows(spelling: T): boolean {
    return [...this.shown.values()].some((some) => some.has(spelling));
  }
}

const counterFinder = memoize((field: Field) => new RegExp(counterPattern(field)));

function fieldsOf(columns: Columns, { keys, at }: ImportRow, { unit }: ImportFile): readonly (Field | undefined)[] {
  try {
    return columns.fieldsOf(keys);
  } catch (error) {
    throw error instanceof GatewayError ? new GatewayError(error.code, `${unit} ${at}: ${error.message}`) : error;
  }
}

const OVERRIDES = {
  firstYear: 'For another century, say --first-year. If the year comes first, say --date-order ymd.',
  zone: 'For a time zone other than UTC, say --time-zone.',
};

/** Tells of the first value of a field that each default settles. */
function defaultTeller({ name }: Field, notice: ReaderOptions['notice']): Style['onDefault'] {
  const told = new Set<string>();
  return (missing, text, value) => {
    if (!told.has(missing)) notice(`In "${name}", ${quote(text)} is read as ${value}. ${OVERRIDES[missing]}`);
    told.add(missing);
  };
}

function assertTimeZone(name: string): void {
  try {
    offsetAt(0, name);
  } catch {
    throw badInput(`There is no time zone ${quote(name)}. Name one such as Europe/Oslo or UTC.`);
  }
}

/** Reads the file once, keeping nothing of its rows. */
export async function survey(
  source: ImportFile,
  columns: Columns,
  conventions: Conventions,
  notice: ReaderOptions['notice'],
): Promise<Survey> {
  const { dateOrder, decimal, percent, firstYear, timeZone } = conventions;
  const zone = source.timesAreUtc ? 'UTC' : timeZone;
  if (zone !== undefined) assertTimeZone(zone);
  if (timeZone !== undefined && timeZone !== zone) {
    notice('--time-zone is not used, since the times of an export are UTC.');
  }
  const fields = new Set(columns.fieldsOf(source.header ?? []).flatMap((field) => field ?? []));
  const counters = new Map<Field, bigint>();
  const marks = new Evidence<DecimalMark>();
  const orders = new Evidence<DateOrder>();
  let rows = 0;
  for await (const row of source.rows()) {
    rows++;
    for (const [index, field] of fieldsOf(columns, row, source).entries()) {
      if (!field) continue;
      fields.add(field);
      const cell = row.values[index];
      const text = cell instanceof YamlNode ? cell.text : cell;
      if (field.type === 'auto_number') {
        const [, counter] = counterFinder(field).exec(String(text)) ?? [];
        if (counter && BigInt(counter) > (counters.get(field) ?? 0n)) counters.set(field, BigInt(counter));
      } else if (typeof text !== 'string') continue;
      else if (isNumeric(field.value)) marks.add(field, markShownBy(text));
      else if (isTemporal(field.value)) orders.add(field, orderShownBy(text));
    }
  }
  columns.noticeIdleIgnores();
  const pointIsPlain = !source.suggestsDecimalComma && !marks.shows('comma');
  const styleOf = memoize((field: Field): Style => {
    const mark = marks.verdict(field);
    const afterPoint = pointIsPlain ? 'point' : mark;
    const dates = { order: dateOrder ?? orders.verdict(field), mayBeMonthFirst: orders.shows('mdy'), firstYear, zone };
    return { ...dates, decimal, percent, afterPoint, afterComma: mark, onDefault: defaultTeller(field, notice) };
  });
  return { rows, fields, counters, styleOf };
}
