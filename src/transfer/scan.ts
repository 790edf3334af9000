import { badInput, GatewayError } from '../common/errors.js';
import { offsetAt } from '../common/time-zones.js';
import { memoize, quote } from '../common/values.js';
import { isNumeric, isTemporal } from '../fields/kinds.js';
import { YamlNode } from '../metadata/yaml/node.js';
import type { Field } from '../model/object.js';
import { counterPattern } from '../storage/layout.js';
import { type DateOrder, inferDateOrder } from './cells/dates.js';
import { type DecimalMark, inferDecimalMark, type PercentStyle } from './cells/numbers.js';
import type { Style } from './cells/values.js';
import type { Columns } from './columns.js';
import type { ImportFile, ImportRow, ReaderOptions } from './readers/import-file.js';

/** Options that resolve ambiguous values. */
export interface Conventions {
  readonly dateOrder?: DateOrder;
  readonly decimal?: DecimalMark;
  readonly percent?: PercentStyle;
  /** Start of the 100-year window for two-digit years. By default, 1969. */
  readonly firstYear?: number;
  /** The zone of times without an offset, such as `Europe/Oslo`. By default, UTC. */
  readonly timeZone?: string;
}

/** Facts about the whole file, needed before any row is written. */
export interface FileScan {
  readonly rows: number;
  readonly fields: ReadonlySet<Field>;
  /** The highest counter among the file's auto numbers. */
  readonly counters: ReadonlyMap<Field, bigint>;
  styleOf(field: Field): Style;
}

/** The decimal marks or date orders seen in each column. */
class StyleHints<T> {
  private readonly shown = new Map<Field, Set<T>>();

  add(field: Field, spelling: T | undefined): void {
    if (spelling) this.shown.set(field, (this.shown.get(field) ?? new Set<T>()).add(spelling));
  }

  /** The column's style or, if it has none, that of the others. Undefined on a conflict. */
  infer(field: Field): T | undefined {
    const [only, other] = this.shown.get(field) ?? new Set([...this.shown.values()].flatMap((some) => [...some]));
    return other ? undefined : only;
  }

  has(spelling: T): boolean {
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

/** Reports the first value of a field to which each default applies. */
function defaultReporter({ name }: Field, notice: ReaderOptions['notice']): Style['onDefault'] {
  const reported = new Set<string>();
  return (missing, text, value) => {
    if (!reported.has(missing)) notice(`In "${name}", ${quote(text)} is read as ${value}. ${OVERRIDES[missing]}`);
    reported.add(missing);
  };
}

function assertTimeZone(name: string): void {
  try {
    offsetAt(0, name);
  } catch {
    throw badInput(`There is no time zone ${quote(name)}. Name one such as Europe/Oslo or UTC.`);
  }
}

/** Reads the file once to infer its styles, without keeping rows. */
export async function scanFile(
  source: ImportFile,
  columns: Columns,
  conventions: Conventions,
  notice: ReaderOptions['notice'],
): Promise<FileScan> {
  const { dateOrder, decimal, percent, firstYear, timeZone } = conventions;
  const zone = source.timesAreUtc ? 'UTC' : timeZone;
  if (zone !== undefined) assertTimeZone(zone);
  if (timeZone !== undefined && timeZone !== zone) {
    notice('--time-zone is not used, since the times of an export are UTC.');
  }
  const fields = new Set(columns.fieldsOf(source.header ?? []).flatMap((field) => field ?? []));
  const counters = new Map<Field, bigint>();
  const marks = new StyleHints<DecimalMark>();
  const orders = new StyleHints<DateOrder>();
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
      else if (isNumeric(field.value)) marks.add(field, inferDecimalMark(text));
      else if (isTemporal(field.value)) orders.add(field, inferDateOrder(text));
    }
  }
  columns.reportUnusedIgnores();
  const pointIsPlain = !source.suggestsDecimalComma && !marks.has('comma');
  const styleOf = memoize((field: Field): Style => {
    const mark = marks.infer(field);
    const afterPoint = pointIsPlain ? 'point' : mark;
    const dates = { order: dateOrder ?? orders.infer(field), mayBeMonthFirst: orders.has('mdy'), firstYear, zone };
    return { ...dates, decimal, percent, afterPoint, afterComma: mark, onDefault: defaultReporter(field, notice) };
  });
  return { rows, fields, counters, styleOf };
}
