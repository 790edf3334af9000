import { Box, Group, Text } from '@mantine/core';
import { lazy, type ReactNode } from 'react';
import type { ReportResult } from '../../model/ui/report.js';
import { t } from '../i18n/translate.js';
import { Caption } from '../ui/layout.js';
import { Boundary, Empty } from '../ui/states.js';
import { formatCell } from './cells.js';
import { MatrixTable, SummaryTable } from './tables.js';

const ReportChart = lazy(() => import('./chart.js'));

export function Totals({ result: { measures, totals } }: { result: ReportResult }): ReactNode {
  if (measures.length === 0) return null;
  return (
    <Group gap="xl" p="md">
      {measures.map((measure) => (
        <div key={measure.key}>
          <Caption>{measure.label}</Caption>
          <Text size="xl" fw={600}>
            {formatCell(totals[measure.key], measure) || '–'}
          </Text>
        </div>
      ))}
    </Group>
  );
}

/** Shows a report's chart and table. `brief` omits the table if there is a chart. */
export function ReportBody({ result, brief }: { result: ReportResult; brief?: boolean }): ReactNode {
  const { chart, across, count, groups, measures } = result;
  const [axis, measure] = [groups[0], measures[0]];
  if (count === 0) return <Empty title={t('There are no records.')} />;
  if (!axis) return <Totals result={result} />;
  const drawn = chart && measure && (
    <Box p="md" mih={272}>
      <Boundary>
        <ReportChart result={result} chart={chart} axis={axis} measure={measure} />
      </Boundary>
    </Box>
  );
  return (
    <>
      {drawn}
      {!(drawn && brief) &&
        (across ? <MatrixTable result={result} across={across} /> : <SummaryTable result={result} />)}
    </>
  );
}
