import type { Link } from '../../model/ui/common.js';
import type { Application, MenuItem } from '../../model/ui/navigation.js';
import type { Page } from '../../model/ui/page.js';
import { t } from '../i18n/translate.js';
import type { Metadata } from '../metadata/metadata.js';
import { pathOfLink } from '../ui/paths.js';

export const pathOf = (link: Link | undefined): string | undefined =>
  !link || link.to === 'url' || link.to === 'action' ? undefined : pathOfLink(link);

export const pathsIn = (items: readonly MenuItem[]): string[] =>
  items.flatMap(({ link, items = [] }) => [pathOf(link) ?? [], pathsIn(items)].flat());

function itemOf(
  to: 'object' | 'page' | 'report',
  { name, label, icon }: Pick<Page, 'name' | 'label' | 'icon'>,
): MenuItem {
  return { label, icon, link: { to, name } };
}

function defaultMenu({ objects, pages, reports }: Metadata): MenuItem[] {
  const records = [...objects.values()].map((object) => itemOf('object', { ...object, label: object.plural_label }));
  const sections: MenuItem[] = [
    { label: t('Pages'), items: pages.filter(({ type }) => type !== 'detail').map((page) => itemOf('page', page)) },
    { label: t('Records'), items: records.toSorted((a, b) => a.label.localeCompare(b.label)) },
    { label: t('Reports'), items: reports.map((report) => itemOf('report', report)) },
  ];
  return sections.filter(({ items }) => items?.length);
}

export interface Navigation {
  readonly items: readonly MenuItem[];
  /** Items in no menu, shown only to admins. */
  readonly rest: readonly MenuItem[];
  readonly home?: string;
}

export function navigationOf(metadata: Metadata, app: Application | undefined): Navigation {
  const written = app ? app.items : metadata.menus.flatMap(({ items }) => items);
  const all = defaultMenu(metadata);
  const items = written.length > 0 ? written : all;
  const paths = pathsIn(items);
  const others = metadata.caller.roles.includes('admin') ? all.flatMap(({ items = [] }) => items) : [];
  return {
    items,
    rest: others.filter(({ link }) => !paths.includes(pathOf(link) ?? '')),
    home: pathOf(app?.home) ?? paths[0],
  };
}
