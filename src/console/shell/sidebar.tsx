import { Divider, NavLink, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { own } from '../../common/values.js';
import type { MenuItem } from '../../model/ui/navigation.js';
import { t } from '../i18n/translate.js';
import { useMetadata } from '../metadata/metadata.js';
import { useActionRunner } from '../records/actions.js';
import { Icon } from '../ui/icon.js';
import { pathTo } from '../ui/paths.js';
import { type Navigation, pathOf, pathsIn } from './menu-items.js';

interface Props {
  readonly items: readonly MenuItem[];
  /** The active item's path. */
  readonly current?: string;
  readonly nested?: boolean;
}

function Entry({ item, current, nested }: Omit<Props, 'items'> & { item: MenuItem }): ReactNode {
  const { label, icon, link, items } = item;
  const { objects, views } = useMetadata();
  const { dialog, start } = useActionRunner();
  if (items && nested) {
    return (
      <NavLink
        component="button"
        className="nav-link"
        label={label}
        leftSection={<Icon names={[icon, 'folder']} />}
        childrenOffset="md"
        defaultOpened={pathsIn(items).includes(current ?? '')}
      >
        <Entries items={items} current={current} nested />
      </NavLink>
    );
  }
  if (!link) {
    return (
      <>
        {label ? (
          <Text size="xs" fw={500} c="dimmed" px="sm" mt="md" mb={4}>
            {label}
          </Text>
        ) : (
          <Divider my="xs" />
        )}
        {items && <Entries items={items} current={current} nested />}
      </>
    );
  }
  const name = link.to === 'url' ? 'link' : link.name;
  const kind = link.to === 'view' ? views.find((view) => view.name === name)?.type : link.to;
  const icons = link.to === 'object' ? [icon, objects.get(name)?.icon, name] : [icon, kind, name];
  const shared = { className: 'nav-link', label, leftSection: <Icon names={icons} /> };
  if (link.to === 'url') return <NavLink {...shared} href={link.url} target="_blank" rel="noreferrer" />;
  if (link.to === 'action') {
    const object = objects.get(link.object);
    const action = object && own(object.actions, name);
    return (
      <>
        {object && action && <NavLink {...shared} component="button" onClick={() => start({ object, action })} />}
        {dialog}
      </>
    );
  }
  const path = pathOf(link);
  const marked = path === current && ({ active: true, 'aria-current': 'page' } as const);
  return <NavLink {...shared} {...marked} component={Link} href={path ?? '/'} />;
}

function Entries({ items, ...rest }: Props): ReactNode {
  // biome-ignore lint/suspicious/noArrayIndexKey: a menu never changes, and its labels may repeat
  return items.map((item, index) => <Entry key={index} {...rest} item={item} />);
}

export function Sidebar({ navigation: { items, rest } }: { navigation: Navigation }): ReactNode {
  const [here] = useLocation();
  const view = useMetadata().views.find(({ name }) => pathTo('views', name) === here);
  const paths = pathsIn([...items, ...rest]);
  const leadsTo = (place: string): string | undefined => paths.find((path) => `${place}/`.startsWith(`${path}/`));
  const current = leadsTo(here) ?? (view && leadsTo(pathTo('objects', view.object)));
  return (
    <>
      <Entries items={items} current={current} />
      {rest.length > 0 && (
        <Entries items={[{ label: '' }, { label: t('More'), items: rest }]} current={current} nested />
      )}
    </>
  );
}
