import { Group, Tabs } from '@mantine/core';
import { Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { Data } from '../../common/values.js';
import type { View } from '../../model/ui/view.js';
import { useLive } from '../api/live.js';
import { defaultColumns } from '../metadata/columns.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { ActionButton } from '../records/actions.js';
import { type Exportable, ExportButtons } from '../reports/export.js';
import { type Choices, useUrlChoices } from '../shared/choices.js';
import { Icon } from '../shared/icon.js';
import { Panel, Screen } from '../shared/layout.js';
import { CreateButton } from '../shared/outer-link.js';
import { createPath, pathTo } from '../shared/paths.js';
import { Note } from '../shared/states.js';
import { t } from '../texts/translate.js';
import { SearchBox } from './search-box.js';
import { filterText } from './search-terms.js';
import { objectSource } from './source.js';
import { RecordTable } from './table.js';
import { ViewBody } from './view.js';

const PAGE_SIZE = 25;

function AllRecords({ object, choices }: { object: ObjectMeta; choices: Choices }): ReactNode {
  useLive(object);
  return <RecordTable source={objectSource(object, defaultColumns(object))} choices={choices} pageSize={PAGE_SIZE} />;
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

/** Asks for what is on the screen. Only a table can be sorted, and a chart or a pivot table shows no records. */
const exportSearch = ({ type }: View, { values: { q, sort } }: Choices): Data => ({
  details: type !== 'chart' && type !== 'pivot',
  q: filterText(q),
  orderBy: type === 'list' ? sort : undefined,
});

export function ListScreen({ object, view }: { object: ObjectMeta; view?: View }): ReactNode {
  const choices = useUrlChoices();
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
            <SearchBox object={object} choices={choices} />
            {view && offers('export') && <ExportButtons report={reportOf(view)} search={exportSearch(view, choices)} />}
          </Group>
          <Panel flush>
            {view ? <ViewBody view={view} choices={choices} /> : <AllRecords object={object} choices={choices} />}
          </Panel>
        </>
      ) : (
        <Note>{t('You may not read these records.')}</Note>
      )}
    </Screen>
  );
}
