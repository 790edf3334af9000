import { badInput } from '../../common/errors.js';
import { type Data, groupBy } from '../../common/values.js';
import type { Session } from '../../engine/session.js';
import { scalar, type ValueType } from '../../fields/spec.js';
import { typeOf, typeOfMeasure } from '../../model/expression.js';
import type { SavedValue } from '../../model/saved.js';
import type { ReportColumn, ReportRow } from '../../model/ui/report.js';
import { streamRows } from '../../transfer/export.js';
import { MAX_COLUMNS } from '../../transfer/spreadsheet.js';
import type { TableColumn } from '../../transfer/writers/table.js';
import { describeReport, describeValue } from '../describe.js';
import { detailsQuery, withTitles } from '../queries.js';
import { type Figures, groupKey, type ReportRun, readFigures, recordLimit } from '../run-report.js';
import { displayValue, translate } from '../viewer.js';

export interface Line {
  readonly cells: readonly unknown[];
  /** A subtotal or a total. */
  readonly strong?: boolean;
  /** The types of the cells, where they differ from the table's columns. */
  readonly columns?: readonly Heading[];
}

export type Heading = TableColumn & Pick<ReportColumn, 'format' | 'percent'>;

export interface Table {
  readonly title: string;
  /** Lists the parameters. */
  readonly subtitle: string;
  readonly columns: readonly Heading[];
  readonly lines: AsyncIterable<Line> | Iterable<Line>;
}

type Body = Pick<Table, 'columns' | 'lines'>;

function periodOf(day: string, interval: ReportColumn['interval']): string {
  if (interval === 'quarter') return `${day.slice(0, 4)} Q${Math.ceil(Number(day.slice(5, 7)) / 3)}`;
  return day.slice(0, interval === 'year' ? 4 : interval === 'month' ? 7 : undefined);
}

/** Options appear by their labels, and periods by their names. */
function cellOf({ key, options, interval }: ReportColumn, row: ReportRow | undefined): unknown {
  const value = row?.[key] ?? null;
  const labelled = (item: unknown): unknown => options?.find((option) => option.value === item)?.label ?? item;
  if (Array.isArray(value) && value.every((item) => typeof item === 'string')) return value.map(labelled).join(', ');
  return interval && typeof value === 'string' ? periodOf(value, interval) : labelled(value);
}

function headingOf({ label, scale, format, percent, type: shownAs }: ReportColumn, type: ValueType): Heading {
  return { name: label, type, format, percent, scale: scale ?? ((format ?? shownAs) === 'currency' ? 2 : undefined) };
}

function valueHeading({ viewer }: ReportRun, value: SavedValue): Heading {
  const isNamed = value.interval !== undefined && value.interval !== 'day' && value.interval !== 'week';
  return headingOf(describeValue(viewer, value), isNamed ? scalar('text') : typeOf(displayValue(viewer, value)));
}

const measureHeadings = ({ report }: ReportRun, measures: readonly ReportColumn[]): Heading[] =>
  measures.map((column, index) => headingOf(column, typeOfMeasure(report.measures[index]?.measure ?? { fn: 'count' })));

function recordsTable(session: Session, run: ReportRun): Body {
  const { viewer, report } = run;
  const others = report.columns.filter(({ key }) => !report.groups.some((group) => group.key === key));
  const values = [...report.groups, ...others];
  const columns = values.map((value) => describeValue(viewer, value));
  const headings = values.map((value) => valueHeading(run, value));
  const cellsOf = (record: Data): unknown[] => {
    withTitles(values, record);
    return columns.map((column) => cellOf(column, record));
  };

  /** Yields each total on its own line, under the column that it is computed from. */
  async function* totals(): AsyncGenerator<Line> {
    const figures = await readFigures(session, { ...run, report: { ...report, groups: [] } });
    const { measures } = describeReport(viewer, report);
    const kinds = measureHeadings(run, measures);
    for (const [index, measure] of measures.entries()) {
      const under = values.findIndex(({ key }) => key === report.measures[index]?.of?.key);
      const [at, value] = [under > 0 ? under : values.length - 1, cellOf(measure, figures.totals)];
      const label = at === 0 ? `${measure.label}: ${value ?? ''}` : measure.label;
      const cells = values.map((_, column) => (column === 0 ? label : column === at ? value : null));
      const types = headings.map((own, column) => (column === at && at > 0 && kinds[index]) || own);
      yield { cells, strong: true, columns: types };
    }
  }

  async function* lines(): AsyncGenerator<Line> {
    let left = recordLimit(report) ?? Number.POSITIVE_INFINITY;
    const query = detailsQuery(run);
    for await (const cells of streamRows(session, { ...query, orderBy: run.orderBy ?? query.orderBy }, cellsOf)) {
      yield { cells };
      if (--left === 0) break;
    }
    if (report.measures.length > 0) yield* totals();
  }

  return { columns: headings, lines: lines() };
}

/** A matrix is a summary with its measures repeated for each value across the top, and once more for all of them. */
function groupsTable(run: ReportRun, { rows, subtotals, acrossTotals, totals }: Figures): Body {
  const { viewer, report } = run;
  const { groups, across, measures } = describeReport(viewer, report);
  const [total, subtotal] = [translate(viewer, 'Total'), translate(viewer, 'Subtotal')];
  const lines = across ? (subtotals.at(-1) ?? []) : rows;
  const axes = [...groups, across ?? []].flat();
  const cells = groupBy(across ? rows : [], (cell) => groupKey(axes, cell));
  const figures = (row: ReportRow | undefined): unknown[] => measures.map((measure) => cellOf(measure, row));
  const headings = measureHeadings(run, measures);
  const under = (top: unknown): Heading[] =>
    headings.map((one) => ({ ...one, name: measures.length > 1 ? `${top} ${one.name}` : String(top) }));
  const tops = across ? [...acrossTotals.map((top) => cellOf(across, top) ?? '–'), total].flatMap(under) : headings;
  if (tops.length > MAX_COLUMNS) throw badInput(`The matrix would have more than ${MAX_COLUMNS} columns. Filter it.`);
  const outer = subtotals.slice(0, groups.length - 1).map((level, depth) => {
    const by = groups.slice(0, depth + 1);
    return { by, rows: groupBy(level, (row) => groupKey(by, row)) };
  });
  const labels = (by: readonly ReportColumn[], row: ReportRow, word?: string): unknown[] =>
    groups.map((group, index) => (index < by.length ? cellOf(group, row) : index === by.length ? word : null));

  function* all(): Generator<Line> {
    for (const [index, line] of lines.entries()) {
      const inside = acrossTotals.flatMap((top) => figures(cells.get(groupKey(axes, { ...top, ...line }))?.[0]));
      yield { cells: [...labels(groups, line), ...inside, ...figures(line)] };
      const next = lines[index + 1];
      for (const { by, rows: level } of outer.toReversed()) {
        const key = groupKey(by, line);
        if (next && groupKey(by, next) === key) break;
        const sums = figures(level.get(key)?.[0]);
        yield { cells: [...labels(by, line, subtotal), ...inside.map(() => null), ...sums], strong: true };
      }
    }
    yield { cells: [...labels([], totals, total), ...acrossTotals.flatMap(figures), ...figures(totals)], strong: true };
  }

  return { columns: [...report.groups.map((group) => valueHeading(run, group)), ...tops], lines: all() };
}

/** Lays a report out as a table, streaming its records. `details` asks for the records of a grouped report. */
export async function reportTable(session: Session, run: ReportRun, details: boolean): Promise<Table> {
  const { viewer, report, parameters } = run;
  const described = describeReport(viewer, report);
  const subtitle = described.parameters
    .filter(({ name }) => parameters[name] !== undefined)
    .map((one) => `${one.label}: ${cellOf({ ...one, key: one.name }, parameters)}`)
    .join(' · ');
  const hasRecords = report.columns.length > 0;
  if (details && !hasRecords) throw badInput(`The report "${report.name}" has no columns, and so no details.`);
  const ofRecords = hasRecords && (details || report.groups.length === 0);
  const body = ofRecords ? recordsTable(session, run) : groupsTable(run, await readFigures(session, run));
  return { title: described.label, subtitle, ...body };
}
