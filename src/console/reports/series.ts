import type { Chart, ReportColumn, ReportResult, ReportRow } from '../../model/ui/report.js';
import { distinctColors, paint } from '../values/colors.js';
import { groupKey, groupLabel } from './cells.js';

export interface Drawing {
  readonly result: ReportResult;
  readonly chart: Chart;
  readonly axis: ReportColumn;
  readonly measure: ReportColumn;
}

export interface Plot {
  readonly labels: string[];
  readonly series: readonly { readonly label: string; readonly data: (number | null)[] }[];
  /** Of the slices of a round chart, or else of the series. */
  readonly colors: string[];
}

export const isRound = ({ type }: Chart): boolean => type === 'pie' || type === 'donut';

const distinct = (rows: readonly ReportRow[], group: ReportColumn): ReportRow[] => [
  ...new Map(rows.map((row) => [groupKey(row, [group]), row])).values(),
];

/** One row for each value of the first `depth` groups. */
const rowsAt = ({ subtotals, rows }: ReportResult, depth: number): readonly ReportRow[] => subtotals[depth - 1] ?? rows;

export function plotOf({ result, chart, axis, measure }: Drawing): Plot {
  const points = rowsAt(result, 1);
  const labels = points.map((row) => groupLabel(row, axis));
  const figure = (row: ReportRow | undefined, { key }: ReportColumn): number | null =>
    row?.[key] == null ? null : Number(row[key]);
  const colorsOf = (look: ReportColumn, rows: readonly ReportRow[]): string[] =>
    distinctColors(
      look,
      rows.map((row) => row[look.key]),
    ).map((color, index) => paint(chart.colors?.[index] ?? color));
  const seriesOf = (one: ReportColumn): Plot['series'][number] => ({
    label: one.label,
    data: points.map((row) => figure(row, one)),
  });
  if (isRound(chart)) return { labels, series: [seriesOf(measure)], colors: colorsOf(axis, points) };

  const split = result.groups[1] ?? result.across;
  if (!split) {
    // Amounts and counts cannot share an axis.
    const alike = result.measures.filter(({ type, format }) => (format ?? type) === (measure.format ?? measure.type));
    return {
      labels,
      series: alike.map(seriesOf),
      colors: colorsOf(
        measure,
        alike.map(() => ({})),
      ),
    };
  }
  const rows = rowsAt(result, 2);
  const crossings = new Map(rows.map((row) => [groupKey(row, [axis]) + groupKey(row, [split]), row]));
  const parts = split === result.across ? result.acrossTotals : distinct(rows, split);
  const series = parts.map((part) => ({
    label: groupLabel(part, split),
    data: points.map((point) => figure(crossings.get(groupKey(point, [axis]) + groupKey(part, [split])), measure)),
  }));
  return { labels, series, colors: colorsOf(split, parts) };
}
