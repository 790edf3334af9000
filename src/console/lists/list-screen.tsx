// This folder shows lists of records as tables, boards and calendars, with search.

import { Group, Tabs } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { Data } from '../../common/values.js';
import type { View } from '../../model/ui/view.js';
import { useLive } from '../api/live.js';
import { t } from '../i18n/translate.js';
import { defaultColumns } from '../metadata/columns.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { ActionButton } from '../records/actions.js';
import { type Exportable, ExportButtons } from '../reports/export.js';
import { Icon } from '../ui/icon.js';
import { Panel, Screen } from '../ui/layout.js';
import { CreateButton } from '../ui/links.js';
import { createPath, pathTo } from '../ui/paths.js';
import { Note } from '../ui/states.js';
import { SearchBox } from './search-box.js';
import { filterText } from './search-terms.js';
import { objectSource } from './source.js';
import { type ListState, useUrlState } from './state.js';
import { RecordTable } from './table.js';
import { ViewBody } from './view.js';

const PAGE_SIZE = 25;

function AllRecords({ object, state }: { object: ObjectMeta; state: ListState }): ReactNode {
  useLive(object);
  return <RecordTable source={objectSource(object, defaultColumns(object))} state={state} pageSize={PAGE_SIZE} />;
}

function ViewTabs({ object, view }: { object: ObjectMeta; view?: View }): ReactNode {
  const [, navigate] = useLocation();
  const views = useMetadata().views.filter((other) => other.object === object.name);
  if (views.length === 0) return null;
  const all = `${pathTo('objects', object.name)}/all`;
  const tab = (path: string, label: string, icons: readonly (string | undefined)[]): ReactNode => (
    <Tabs.Tab key={path} value={path} leftSection={<Icon names={icons} size={15} />}>
      {label}
    </Tabs.Tab>
  );
  return (
    <Tabs
      value={view ? pathTo('views', view.name) : all}
      activateTabWithKeyboard={false}
      onChange={(path) => path && navigate(path)}
    >
      <Tabs.List className="tab-strip">
        {views.map(({ name, label, icon, type }) => tab(pathTo('views', name), label, [icon, type, 'chart']))}
        {tab(all, t('All records'), ['box'])}
      </Tabs.List>
    </Tabs>
  );
}

const reportOf = ({ name, label }: View): Exportable => ({ name: `view:${name}`, label, formats: ['csv', 'xlsx'] });

/** Exports what is on screen. Only tables are sortable, and charts and pivots show no records. */
const exportSearch = ({ type }: View, { values: { q, sort } }: ListState): Data => ({
  details: type !== 'chart' && type !== 'pivot',
  q: filterText(q),
  orderBy: type === 'list' ? sort : undefined,
});

/** Shows an object's records, through a saved view if given. */
export function ListScreen({ object, view }: { object: ObjectMeta; view?: View }): ReactNode {
  const state = useUrlState();
  const offers = (name: string): boolean => view?.actions.includes(name) ?? true;
  const actions = (
    <>
      {Object.values(object.actions)
        .filter(({ type, name }) => type === 'global' && offers(name))
        .map((action) => (
          <ActionButton key={action.name} object={object} action={action} />
        ))}
      {object.operations.create && <CreateButton href={createPath(object.name)} leftSection={<Plus size={16} />} />}
    </>
  );
  return (
    <Screen title={object.plural_label} description={view?.description ?? object.description} actions={actions}>
      {object.operations.read ? (
        <>
          <ViewTabs object={object} view={view} />
          <Group justify="space-between" gap="xs">
            <SearchBox object={object} state={state} />
            {view && offers('export') && <ExportButtons report={reportOf(view)} search={exportSearch(view, state)} />}
          </Group>
          <Panel flush>
            {view ? <ViewBody view={view} state={state} /> : <AllRecords object={object} state={state} />}
          </Panel>
        </>
      ) : (
        <Note>{t('You may not read these records.')}</Note>
      )}
    </Screen>
  );
}
