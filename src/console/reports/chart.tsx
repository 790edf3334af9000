import { Box, ColorSwatch, Group, Stack, Text, useComputedColorScheme } from '@mantine/core';
import * as charts from 'chart.js';
import { type ReactNode, useEffect, useRef } from 'react';
import { locale } from '../i18n/translate.js';
import { Muted } from '../ui/layout.js';
import { cssValue } from '../values/colors.js';
import { styleOf } from '../values/print-number.js';
import { type ChartProps, isRound, type Plot, plotOf } from './series.js';

charts.Chart.register(
  charts.ArcElement,
  charts.BarController,
  charts.BarElement,
  charts.CategoryScale,
  charts.DoughnutController,
  charts.Filler,
  charts.LinearScale,
  charts.LineController,
  charts.LineElement,
  charts.PointElement,
  charts.Tooltip,
);

type Configuration = charts.ChartConfiguration<'bar' | 'line' | 'doughnut'>;

function configure({ chart, measure }: ChartProps, { labels, series, colors }: Plot): Configuration {
  charts.Chart.defaults.font.family = cssValue('--mantine-font-family');
  charts.Chart.defaults.color = cssValue('--mantine-color-dimmed');
  const label = ({ datasetIndex, dataIndex }: { datasetIndex: number; dataIndex: number }): string =>
    ` ${series[datasetIndex]?.label}: ${series[datasetIndex]?.figures[dataIndex]}`;
  const options = {
    animation: false,
    maintainAspectRatio: false,
    plugins: { tooltip: { padding: 10, callbacks: { label } } },
  } as const;
  if (isRound(chart)) {
    const style = {
      backgroundColor: colors,
      borderColor: cssValue('--mantine-color-body'),
      borderWidth: labels.length > 1 ? 2 : 0,
    };
    const datasets = series.map((one) => ({ ...one, ...style }));
    return {
      type: 'doughnut',
      data: { labels, datasets },
      options: { ...options, cutout: chart.type === 'pie' ? 0 : '62%' },
    };
  }
  const { stacked } = chart;
  const area = chart.type === 'area';
  const datasets = series.map((one, index) => ({
    ...one,
    borderColor: colors[index],
    backgroundColor: area ? `color-mix(in srgb, ${colors[index]} 25%, transparent)` : colors[index],
    fill: area && (stacked ? 'stack' : 'origin'),
    borderRadius: stacked ? 0 : 4,
    maxBarThickness: 56,
  }));
  const { unit, power } = styleOf(measure);
  const percent = power ? unit : ({ style: 'unit', unit: 'percent' } as const);
  const ticks = {
    maxTicksLimit: 6,
    precision: series.every(({ data }) => data.every((figure) => Number.isInteger(figure ?? 0))) ? 0 : undefined,
    format: { notation: 'compact', maximumSignificantDigits: 4, ...(unit.style === 'percent' && percent) },
  } as const;
  const scales = {
    x: { stacked, offset: chart.type === 'bar' || labels.length === 1, grid: { display: false } },
    y: { stacked, ticks, beginAtZero: true, border: { display: false }, grid: { color: cssValue('--well') } },
  };
  return {
    type: chart.type === 'bar' ? 'bar' : 'line',
    data: { labels, datasets },
    options: { ...options, scales, locale: locale(), interaction: { mode: 'index', intersect: false } },
  };
}

function LegendItem({ color = '', label, value }: { color?: string; label: string; value?: string }): ReactNode {
  return (
    <Group gap={8} wrap="nowrap">
      <ColorSwatch size={10} withShadow={false} color={color} />
      <Text size="sm" flex={1}>
        {label}
      </Text>
      {value && <Muted>{value}</Muted>}
    </Group>
  );
}

export default function ReportChart({ result, chart, axis, measure }: ChartProps): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const scheme = useComputedColorScheme();
  // biome-ignore lint/correctness/useExhaustiveDependencies: the colours are read from the page, whose scheme may change
  useEffect(() => {
    const props = { result, chart, axis, measure };
    const drawn = canvas.current && new charts.Chart(canvas.current, configure(props, plotOf(props)));
    return () => drawn?.destroy();
  }, [result, chart, axis, measure, scheme]);

  const { labels, series, colors } = plotOf({ result, chart, axis, measure });
  const figuresAt = (index: number): string => series.map(({ figures }) => figures[index]).join(' / ');
  const summary = labels.map((label, index) => `${label}: ${figuresAt(index)}`).join('; ');
  const picture = <canvas ref={canvas} role="img" aria-label={summary} />;
  if (isRound(chart)) {
    return (
      <Group justify="center" gap="lg" mih={240}>
        <Box pos="relative" flex="1 1 130px" miw={0} maw={220} h={200}>
          {picture}
        </Box>
        <Stack gap={6}>
          {labels.map((label, index) => (
            <LegendItem key={label + colors[index]} color={colors[index]} label={label} value={figuresAt(index)} />
          ))}
        </Stack>
      </Group>
    );
  }
  return (
    <>
      <Box pos="relative" h={240}>
        {picture}
      </Box>
      {series.length > 1 && (
        <Group justify="center" mt="xs">
          {series.map(({ label }, index) => (
            <LegendItem key={label + colors[index]} color={colors[index]} label={label} />
          ))}
        </Group>
      )}
    </>
  );
}
