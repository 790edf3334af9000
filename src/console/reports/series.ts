import type { Chart, ReportColumn, ReportResult, ReportRow } from '../../model/ui/report.js';
import { cssColor, distinctColors } from '../values/colors.js';
import { formatCell, groupKey, groupLabel } from './cells.js';

export interface ChartProps {
  readonly result: ReportResult;
  readonly chart: Chart;
  readonly axis: ReportColumn;
  readonly measure: ReportColumn;
}

interface Series {
  readonly label: string;
  readonly data: (number | null)[];
  /** `data` as text, with every digit and in its measure's format. */
  readonly figures: readonly string[];
}

export interface Plot {
  readonly labels: string[];
  readonly series: readonly Series[];
  /** One per slice of a round chart, otherwise one per series. */
  readonly colors: string[];
}

export const isRound = ({ type }: Chart): boolean => type === 'pie' || type === 'donut';

const distinct = (rows: readonly ReportRow[], group: ReportColumn): ReportRow[] => [
  ...new Map(rows.map((row) => [groupKey(row, [group]), row])).values(),
];

/** One row for each value of the first `depth` groups. */
const rowsAt = ({ subtotals, rows }: ReportResult, depth: number): readonly ReportRow[] => subtotals[depth - 1] ?? rows;

export function plotOf({ result, chart, axis, measure }: ChartProps): Plot {
  const points = rowsAt(result, 1);
  const labels = points.map((row) => groupLabel(row, axis));
  const seriesIn = (label: string, rows: readonly (ReportRow | undefined)[], column: ReportColumn): Series => {
    const values = rows.map((row) => row?.[column.key]);
    const data = values.map((value) => (value == null ? null : Number(value)));
    return { label, data, figures: values.map((value) => formatCell(value, column)) };
  };
  const colorsOf = (column: ReportColumn, rows: readonly ReportRow[]): string[] => {
    const values = rows.map((row) => row[column.key]);
    return distinctColors(column, values).map((color, index) => cssColor(chart.colors?.[index] ?? color));
  };
  const seriesOf = (one: ReportColumn): Series => seriesIn(one.label, points, one);
  if (isRound(chart)) return { labels, series: [seriesOf(measure)], colors: colorsOf(axis, points) };

  const split = result.groups[1] ?? result.across;
  if (!split) {
    // Amounts and counts cannot share an axis, nor can two currencies.
    const unitOf = ({ type, format, currency, percent }: ReportColumn): string =>
      [format ?? type, currency, percent].join();
    const alike = result.measures.filter((one) => unitOf(one) === unitOf(measure));
    const noValues = alike.map(() => ({}));
    return { labels, series: alike.map(seriesOf), colors: colorsOf(measure, noValues) };
  }
  const rows = rowsAt(result, 2);
  const crossings = new Map(rows.map((row) => [groupKey(row, [axis]) + groupKey(row, [split]), row]));
  const parts = split === result.across ? result.acrossTotals : distinct(rows, split);
  const series = parts.map((part) => {
    const crossed = points.map((point) => crossings.get(groupKey(point, [axis]) + groupKey(part, [split])));
    return seriesIn(groupLabel(part, split), crossed, measure);
  });
  return { labels, series, colors: colorsOf(split, parts) };
}
