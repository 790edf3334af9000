import {
  isInlineName,
  type SavedApplication,
  type SavedItem,
  type SavedMenu,
  type SavedUi,
} from '../../model/saved.js';
import type { Titled } from '../../model/ui/common.js';
import type { Application, Menu, MenuItem } from '../../model/ui/navigation.js';
import { mayAccess, titlesOf, translate } from '../../reports/viewer.js';
import { describeForm } from './forms.js';
import { describePage, reportFor, targetOf, viewFor } from './pages.js';
import type { Presenter, Viewer } from './viewer.js';

const leadsSomewhere = (item: MenuItem | undefined): boolean => (item?.link ?? item?.items) !== undefined;

function describeItem(viewer: Viewer, item: SavedItem): MenuItem | undefined {
  const { needs, link, icon } = item;
  if (!mayAccess(viewer, item) || (needs && !viewer.rights.may(needs.object, needs.operation))) return undefined;
  const label = translate(viewer, item.label);
  if (link) {
    const target = targetOf(viewer, link);
    return target && { label: label ?? target.label, icon: icon ?? target.icon, link };
  }
  const items = item.items && describeItems(viewer, item.items);
  return items?.length === 0 ? undefined : { label: label ?? '', icon, items };
}

/** Drops a heading or a separator that no visible item follows. */
function describeItems(viewer: Viewer, saved: readonly SavedItem[]): MenuItem[] {
  const items = saved.flatMap((item) => describeItem(viewer, item) ?? []);
  return items.filter((item, index) => leadsSomewhere(item) || leadsSomewhere(items[index + 1]));
}

function describeMenu(viewer: Viewer, menu: SavedMenu): Menu | undefined {
  const app = menu.app === undefined ? undefined : viewer.app.ui.apps.get(menu.app);
  const items = mayAccess(viewer, menu) && (!app || mayAccess(viewer, app)) ? describeItems(viewer, menu.items) : [];
  return items.length > 0 ? { ...titlesOf(viewer, menu), app: menu.app, items } : undefined;
}

function describeApplication(viewer: Viewer, app: SavedApplication): Application | undefined {
  const { logo, color, home, menus } = app;
  const items = [
    ...menus.flatMap((menu) => describeMenu(viewer, menu)?.items ?? []),
    ...describeItems(viewer, app.items),
  ];
  const hasNavigation = menus.length + app.items.length > 0;
  if (!mayAccess(viewer, app) || (hasNavigation ? items.length === 0 : !viewer.rights.signedIn)) return undefined;
  return { ...titlesOf(viewer, app), logo, color, home: home && targetOf(viewer, home) && home, items };
}

function presenterOf<T extends Titled>(
  pick: (ui: SavedUi) => Iterable<T>,
  describe: (viewer: Viewer, saved: T) => Titled | undefined,
): Presenter {
  return (viewer) =>
    [...pick(viewer.app.ui)].flatMap((saved) => {
      const described = !isInlineName(saved.name) && describe(viewer, saved);
      return described ? { id: saved.name, present: () => ({ ...described }) } : [];
    });
}

export const UI_PRESENTERS = {
  view: presenterOf(({ views }) => views.values(), viewFor),
  report: presenterOf(({ reports }) => reports.values(), reportFor),
  form: presenterOf(({ forms }) => forms.values(), describeForm),
  page: presenterOf(({ pages }) => pages.values(), describePage),
  menu: presenterOf(({ menus }) => menus.values(), describeMenu),
  app: presenterOf(({ apps }) => [...apps.values()].sort((a, b) => a.order - b.order), describeApplication),
};
