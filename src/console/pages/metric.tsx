import { Group, Paper, Skeleton, Text, ThemeIcon } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Data } from '../../common/values.js';
import type { Component } from '../../model/ui/page.js';
import type { Report } from '../../model/ui/report.js';
import { useLive } from '../api/live.js';
import { useLoaded } from '../api/loading.js';
import { useObject } from '../metadata/metadata.js';
import { formatCell } from '../reports/cells.js';
import { runReport } from '../reports/run.js';
import { Icon } from '../ui/icon.js';
import { Caption, Muted } from '../ui/layout.js';
import { themeColor } from '../values/colors.js';
import { formatValue } from '../values/format.js';

type MetricComponent = Extract<Component, { type: 'metric' }>;

type ValueProps = Extract<MetricComponent, { report: Report }> & { parameters?: Data };

function MetricValue({ report, per, format, parameters }: ValueProps): ReactNode {
  useLive(useObject(report.object));
  const { data, error } = useLoaded(parameters, async () => {
    const total = async ({ name }: Report): Promise<unknown> => (await runReport({ name, parameters })).totals.value;
    const [value, whole] = await Promise.all([total(report), per && total(per)]);
    if (per) return Number(whole) ? formatValue(Number(value) / Number(whole), { format, computed: true }) : '';
    const [measure] = report.measures;
    return measure ? formatCell(value, { ...measure, format: format ?? measure.format }) : formatValue(value);
  });
  if (error)
    return (
      <Text span size="sm" c="red">
        {error.message}
      </Text>
    );
  return data === undefined ? <Skeleton height={26} my={7} width="50%" aria-busy /> : data || '–';
}

export function Metric({ metric, parameters }: { metric: MetricComponent; parameters?: Data }): ReactNode {
  const { label, description, icon, color = 'indigo', format } = metric;
  return (
    <Paper component="section" aria-label={label} withBorder p="md" h="100%">
      <Group justify="space-between" wrap="nowrap" gap="xs" align="flex-start">
        <Muted>{label}</Muted>
        {icon && (
          <ThemeIcon variant="light" color={themeColor(color)} mb={-8} visibleFrom="sm">
            <Icon names={[icon, 'chart']} size={16} />
          </ThemeIcon>
        )}
      </Group>
      <Text component="div" fz={{ base: 22, sm: 26 }} fw={600} truncate>
        {'value' in metric ? (
          formatValue(metric.value, { format })
        ) : (
          <MetricValue {...metric} parameters={parameters} />
        )}
      </Text>
      {description && <Caption>{description}</Caption>}
    </Paper>
  );
}
