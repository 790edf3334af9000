import { Anchor, Stack, Table } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { Data } from '../../common/values.js';
import type { Report, ReportResult } from '../../model/ui/report.js';
import { useLive } from '../api/live.js';
import { t } from '../i18n/translate.js';
import { useObject } from '../metadata/metadata.js';
import { DataTable, Panel } from '../ui/layout.js';
import { Pager } from '../ui/pager.js';
import { recordPath } from '../ui/paths.js';
import { Loaded } from '../ui/states.js';
import { ReportBody } from './body.js';
import { alignOf, cells, formatCell, headings } from './cells.js';
import { ExportButtons } from './export.js';
import { useReport } from './run.js';

function Records({ result: { object, columns, groups, records } }: { result: ReportResult }): ReactNode {
  const [first, ...rest] = [...columns, ...groups.filter(({ key }) => !columns.some((column) => column.key === key))];
  if (!first) return null;
  return (
    <DataTable head={<Table.Tr>{headings([first, ...rest])}</Table.Tr>}>
      {records.map((record) => (
        <Table.Tr key={String(record.id)}>
          <Table.Td ta={alignOf(first)}>
            <Anchor component={Link} href={recordPath(object, String(record.id))} inherit fw={500}>
              {formatCell(record[first.key], first) || '–'}
            </Anchor>
          </Table.Td>
          {cells(rest, record)}
        </Table.Tr>
      ))}
    </DataTable>
  );
}

interface Props {
  readonly report: Report;
  readonly parameters?: Data;
  /** Shows only the chart or the main table, for use in a page. */
  readonly brief?: boolean;
  readonly title?: string;
}

/** Runs and shows a report. Change its `key` with the parameters, to reset its cursors. */
export function ReportPanels({ report, parameters, brief, title }: Props): ReactNode {
  const { name, groups, columns } = report;
  useLive(useObject(report.object));
  const [cursors, setCursors] = useState<readonly string[]>([]);
  const run = useReport({ name, parameters, limit: brief ? 10 : 50, after: cursors.at(-1) });
  const { data } = run;
  const next = data?.nextCursor;
  const records = data && columns.length > 0 && data.count > 0 && (
    <>
      <Records result={data} />
      <Pager
        count={data.count}
        onPrevious={cursors.length > 0 ? () => setCursors(cursors.slice(0, -1)) : undefined}
        onNext={next && !run.loading ? () => setCursors([...cursors, next]) : undefined}
      />
    </>
  );
  const exportButtons = <ExportButtons size="xs" report={report} search={{ ...parameters, details: true }} />;
  return (
    <Stack h="100%">
      <Panel flush title={title}>
        <Loaded result={run}>{(result) => <ReportBody result={result} brief={brief} />}</Loaded>
        {groups.length === 0 && records}
      </Panel>
      {groups.length > 0 && !brief && records && (
        <Panel flush title={t('Details')} actions={exportButtons}>
          {records}
        </Panel>
      )}
    </Stack>
  );
}
