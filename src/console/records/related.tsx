import { Badge, Group, Tabs } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { query } from '../api/graphql.js';
import { useLive } from '../api/live.js';
import { useLoaded } from '../api/loading.js';
import { objectSource } from '../lists/source.js';
import { useLocalState } from '../lists/state.js';
import { RecordTable } from '../lists/table.js';
import { defaultColumns } from '../metadata/columns.js';
import { useMetadata } from '../metadata/metadata.js';
import type { ObjectMeta, RelationMeta } from '../metadata/types.js';
import { Panel } from '../ui/layout.js';
import { CreateButton } from '../ui/links.js';
import { createPath, recordPath } from '../ui/paths.js';

const PAGE_SIZE = 10;

interface Related {
  readonly relation: RelationMeta;
  readonly target: ObjectMeta;
}

function RelatedTable({ relation: { field }, target, id }: Related & { id: string }): ReactNode {
  useLive(target);
  const source = objectSource(target, defaultColumns(target, 6, field), { [field]: id });
  return <RecordTable source={source} state={useLocalState()} pageSize={PAGE_SIZE} />;
}

function countAll(lists: readonly Related[], id: string): Promise<Record<string, number>> {
  const fields = lists.map(
    ({ relation, target }) => `${relation.name}: ${target.graphql.count}(filters: { ${relation.field}: $id })`,
  );
  return query(`query ($id: JSON) { ${fields.join(' ')} }`, { id });
}

function RelatedTabs({ object, id, lists }: { object: ObjectMeta; id: string; lists: readonly Related[] }): ReactNode {
  const counts = useLoaded(id, () => countAll(lists, id));
  const [chosen, choose] = useState<string | null>(null);
  const shown =
    lists.find(({ relation }) => (chosen ? relation.name === chosen : counts.data?.[relation.name])) ?? lists[0];
  if (!shown || counts.loading) return null;
  const { relation, target } = shown;
  const newPath = createPath(target.name, { [`set.${relation.field}`]: id, back: recordPath(object.name, id) });
  const labelOf = ({ relation: { label, field }, target: { name, fields } }: Related): string =>
    lists.filter((other) => other.target.name === name).length > 1 || name === object.name
      ? `${label} (${fields[field]?.label})`
      : label;

  function tab(list: Related): ReactNode {
    const { name } = list.relation;
    const count = (
      <Badge color="gray" px={6}>
        {counts.data?.[name]}
      </Badge>
    );
    return (
      <Tabs.Tab key={name} value={name} py={14} rightSection={count}>
        {labelOf(list)}
      </Tabs.Tab>
    );
  }

  return (
    <Panel flush>
      <Tabs value={relation.name} onChange={choose}>
        <Group className="tab-bar" wrap="nowrap" justify="space-between" gap="xs" pr="sm">
          <Tabs.List className="tab-strip" flex={1}>
            {lists.map(tab)}
          </Tabs.List>
          {target.operations.create && <CreateButton inPanel href={newPath} flex="none" />}
        </Group>
        <Tabs.Panel value={relation.name}>
          <RelatedTable key={relation.name} {...shown} id={id} />
        </Tabs.Panel>
      </Tabs>
    </Panel>
  );
}

/** Shows the records that refer to this one, with a tab per lookup. */
export function RelatedLists({ object, id }: { object: ObjectMeta; id: string }): ReactNode {
  const { objects } = useMetadata();
  const lists = Object.values(object.relations).flatMap((relation) => {
    const target = objects.get(relation.object);
    return relation.children && target?.operations.read ? [{ relation, target }] : [];
  });
  return lists.length > 0 && <RelatedTabs object={object} id={id} lists={lists} />;
}
