import type { Link } from '../../model/ui/common.js';
import type { Application, MenuItem } from '../../model/ui/navigation.js';
import type { Metadata } from '../metadata/metadata.js';
import { pathOfLink } from '../shared/paths.js';
import { t } from '../texts/translate.js';

export const pathOf = (link: Link | undefined): string | undefined =>
  !link || link.to === 'url' || link.to === 'action' ? undefined : pathOfLink(link);

export const pathsIn = (items: readonly MenuItem[]): string[] =>
  items.flatMap(({ link, items = [] }) => [pathOf(link) ?? [], pathsIn(items)].flat());

function everything({ objects, pages, reports }: Metadata): MenuItem[] {
  const records = [...objects.values()].map(
    ({ name, plural_label, icon }): MenuItem => ({ label: plural_label, icon, link: { to: 'object', name } }),
  );
  const sections: MenuItem[] = [
    {
      label: t('Pages'),
      items: pages
        .filter(({ type }) => type !== 'detail')
        .map(({ name, label, icon }) => ({ label, icon, link: { to: 'page', name } })),
    },
    { label: t('Records'), items: records.toSorted((a, b) => a.label.localeCompare(b.label)) },
    {
      label: t('Reports'),
      items: reports.map(({ name, label, icon }) => ({ label, icon, link: { to: 'report', name } })),
    },
  ];
  return sections.filter(({ items }) => items?.length);
}

export interface Navigation {
  readonly items: readonly MenuItem[];
  /** What the menus leave out, for an admin. */
  readonly rest: readonly MenuItem[];
  readonly home?: string;
}

export function navigationOf(metadata: Metadata, app: Application | undefined): Navigation {
  const written = app ? app.items : metadata.menus.flatMap(({ items }) => items);
  const all = everything(metadata);
  const items = written.length > 0 ? written : all;
  const paths = pathsIn(items);
  const others = metadata.caller.roles.includes('admin') ? all.flatMap(({ items = [] }) => items) : [];
  return {
    items,
    rest: others.filter(({ link }) => !paths.includes(pathOf(link) ?? '')),
    home: pathOf(app?.home) ?? paths[0],
  };
}
