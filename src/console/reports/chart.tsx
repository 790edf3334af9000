import { AreaChart, BarChart, DonutChart, LineChart, PieChart } from '@mantine/charts';
import { ColorSwatch, Group, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Data } from '../../common/values.js';
import type { Chart, ReportColumn, ReportResult, ReportRow } from '../../model/ui/report.js';
import { locale } from '../texts/translate.js';
import { cssColor, distinctColors } from '../values/colors.js';
import { formatCell, groupKey, groupLabel } from './cells.js';

const HEIGHT = 260;

interface Props {
  readonly result: ReportResult;
  readonly chart: Chart;
  readonly axis: ReportColumn;
  readonly measure: ReportColumn;
}

const distinct = (rows: readonly ReportRow[], group: ReportColumn): ReportRow[] => [
  ...new Map(rows.map((row) => [groupKey(row, [group]), row])).values(),
];

/** One row for each value of the first `depth` groups. */
const rowsAt = ({ subtotals, rows }: ReportResult, depth: number): readonly ReportRow[] => subtotals[depth - 1] ?? rows;

function colorsOf({ colors = [] }: Chart, look: ReportColumn, values: readonly unknown[]): string[] {
  return distinctColors(look, values).map((color, index) => cssColor(colors[index] ?? color));
}

function Slices({ result, chart, axis, measure }: Props): ReactNode {
  const rows = rowsAt(result, 1);
  const colors = colorsOf(
    chart,
    axis,
    rows.map((row) => row[axis.key]),
  );
  const data = rows.map((row, index) => ({
    name: groupLabel(row, axis),
    value: Number(row[measure.key]),
    color: colors[index] ?? '',
  }));
  const shared = {
    data,
    size: 200,
    withTooltip: true,
    tooltipDataSource: 'segment',
    valueFormatter: (value: number) => formatCell(value, measure),
  } as const;
  return (
    <Group justify="center" gap="xl" mih={HEIGHT}>
      {chart.type === 'pie' ? (
        <PieChart {...shared} pieProps={{ isAnimationActive: false }} />
      ) : (
        <DonutChart {...shared} thickness={32} pieProps={{ isAnimationActive: false }} />
      )}
      <Stack gap={6}>
        {rows.map((row, index) => (
          <Group key={groupKey(row, [axis])} gap="xs" wrap="nowrap">
            <ColorSwatch size={10} withShadow={false} color={colors[index] ?? ''} />
            <Text size="sm" flex={1}>
              {groupLabel(row, axis)}
            </Text>
            <Text size="sm" c="dimmed" ml="sm">
              {formatCell(row[measure.key], measure)}
            </Text>
          </Group>
        ))}
      </Stack>
    </Group>
  );
}

function Plot({ result, chart, axis, measure }: Props): ReactNode {
  const split = result.across ?? result.groups[1];
  const rows = result.across ? result.rows : rowsAt(result, split ? 2 : 1);
  const parts = split ? distinct(result.across ? result.acrossTotals : rows, split) : [];
  // Amounts and counts cannot share an axis.
  const measures = result.measures.filter(({ type, format }) => (format ?? type) === (measure.format ?? measure.type));
  const labels = split ? parts.map((part) => groupLabel(part, split)) : measures.map(({ label }) => label);
  const colors = split
    ? colorsOf(
        chart,
        split,
        parts.map((part) => part[split.key]),
      )
    : colorsOf(chart, measure, labels);
  const series = labels.map((label, index) => ({ name: `s${index}`, label, color: colors[index] ?? '' }));
  const points = new Map<string, Data>();
  for (const row of rows) {
    const point = points.get(groupKey(row, [axis])) ?? { label: groupLabel(row, axis) };
    if (split)
      point[`s${parts.findIndex((part) => groupKey(part, [split]) === groupKey(row, [split]))}`] = Number(
        row[measure.key],
      );
    else for (const [index, { key }] of measures.entries()) point[`s${index}`] = Number(row[key]);
    points.set(groupKey(row, [axis]), point);
  }
  const shared = {
    h: HEIGHT,
    data: Array.from(points.values()),
    dataKey: 'label',
    withLegend: series.length > 1,
    legendProps: { verticalAlign: 'bottom' },
    tickLine: 'none',
    valueFormatter: (value: number) => formatCell(value, measure),
    yAxisProps: {
      width: 44,
      allowDecimals: false,
      tickFormatter: (value: number) => value.toLocaleString(locale(), { notation: 'compact' }),
    },
  } as const;
  if (chart.type === 'line') return <LineChart {...shared} series={series} curveType="linear" />;
  const type = chart.stacked ? 'stacked' : 'default';
  if (chart.type === 'area') return <AreaChart {...shared} series={series} curveType="linear" type={type} />;
  return <BarChart {...shared} series={series} type={type} maxBarWidth={48} />;
}

export default function ReportChart(props: Props): ReactNode {
  const { type } = props.chart;
  return (
    <figure aria-label={props.result.label} style={{ margin: 0 }}>
      {type === 'pie' || type === 'donut' ? <Slices {...props} /> : <Plot {...props} />}
    </figure>
  );
}
