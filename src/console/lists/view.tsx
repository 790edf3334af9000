import { Box } from '@mantine/core';
import { lazy, type ReactNode } from 'react';
import type { Data } from '../../common/values.js';
import type { View } from '../../model/ui/view.js';
import { useLive } from '../api/live.js';
import { columnOf } from '../metadata/columns.js';
import { useMetadata, useObject } from '../metadata/metadata.js';
import { ReportBody, Totals } from '../reports/body.js';
import { useReport } from '../reports/run.js';
import { Boundary, Loaded } from '../ui/states.js';
import { Calendar } from './calendar.js';
import { filterOf } from './search-terms.js';
import { viewSource } from './source.js';
import type { ListState } from './state.js';
import { RecordTable } from './table.js';

const Board = lazy(() => import('./board.js'));

interface Props {
  readonly view: View;
  readonly state: ListState;
  readonly parameters?: Data;
  /** Shows a chart without its table. */
  readonly brief?: boolean;
}

function Figures({ view: { type }, name, state, parameters, brief }: Props & { name: string }): ReactNode {
  const result = useReport({ name, parameters, filters: filterOf(state.values.q) });
  if (type === 'chart' || type === 'pivot')
    return <Loaded result={result}>{(report) => <ReportBody result={report} brief={brief} />}</Loaded>;
  return result.data && <Totals result={result.data} />;
}

/** Renders a saved view according to its type. */
export function ViewBody(props: Props): ReactNode {
  const { view, state, parameters } = props;
  const metadata = useMetadata();
  const object = useObject(view.object);
  useLive(object);
  const source = viewSource(metadata, object, view, parameters);
  const [by, start, end] = [view.group_by, view.date_field, view.end_date_field].map((path) =>
    path ? columnOf(metadata, object, path) : undefined,
  );
  const figures = view.report && <Figures {...props} name={view.report.name} />;
  if (view.type === 'chart' || view.type === 'pivot') return figures;
  if (view.type === 'calendar' && start) return <Calendar source={source} state={state} start={start} end={end} />;
  if (view.type === 'kanban' && by) {
    return (
      <Box p="sm" pb={2}>
        <Boundary>
          <Board source={source} by={by} search={state.values.q} pageSize={view.page_size} />
        </Boundary>
      </Box>
    );
  }
  return (
    <>
      {figures}
      <RecordTable source={source} state={state} pageSize={view.page_size} groupBy={by} actions={view.actions} />
    </>
  );
}
