import type { Chart, ReportColumn, ReportResult, ReportRow } from '../../model/ui/report.js';
import { distinctColors, paint } from '../values/colors.js';
import { formatCell, groupKey, groupLabel } from './cells.js';

export interface Drawing {
  readonly result: ReportResult;
  readonly chart: Chart;
  readonly axis: ReportColumn;
  readonly measure: ReportColumn;
}

interface Series {
  readonly label: string;
  /** What is drawn. */
  readonly data: (number | null)[];
  /** The same as text, with every digit and in the format of its own measure. */
  readonly figures: readonly string[];
}

export interface Plot {
  readonly labels: string[];
  readonly series: readonly Series[];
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
  const seriesIn = (label: string, rows: readonly (ReportRow | undefined)[], column: ReportColumn): Series => {
    const values = rows.map((row) => row?.[column.key]);
    const data = values.map((value) => (value == null ? null : Number(value)));
    return { label, data, figures: values.map((value) => formatCell(value, column)) };
  };
  const colorsOf = (look: ReportColumn, rows: readonly ReportRow[]): string[] => {
    const values = rows.map((row) => row[look.key]);
    return distinctColors(look, values).map((color, index) => paint(chart.colors?.[index] ?? color));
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
