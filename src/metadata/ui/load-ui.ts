// This folder reads views, reports, forms, pages, menus and apps.

import { isInlineName, type SavedUi } from '../../model/saved.js';
import type { DocumentKind } from '../documents.js';
import type { AppDraft } from '../draft.js';
import { formatLocation, noSuch, Problems } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { readOrWarn, type UiContext } from './context.js';
import { readForm } from './forms.js';
import { readApplication, readMenu } from './navigation.js';
import { readUiPage } from './pages.js';
import { readReport } from './reports.js';
import { readView, withInherited } from './views.js';

/** Keys of the standard that nothing here acts on. */
const IGNORED_KEYS = new Set(
  `autosave badge calculated_fields clone_fields component currency data_sources dependencies display_field
  enable_filters enable_search features field_layout joins meta multiple options permission_sets position quick_filters
  realtime reference_to responsive search search_fields settings show_trend show_user_avatar size state style swimlanes
  type validation`.split(/\s+/),
);

/** UI files cannot make an app unsafe, so every problem is a warning. An ignored key is reported once per file. */
function reportAsWarnings(found: Problems, { problems }: AppDraft): void {
  const seen = new Set<string>();
  for (const problem of found.list()) {
    const key = /^Unknown key "(.*)"\.$/.exec(problem.message)?.[1];
    if (key === undefined || !IGNORED_KEYS.has(key)) problems.warning(problem, problem.message, problem.hint);
    else if (!seen.has(problem.file + key)) problems.warning(problem, `The key "${key}" has no effect here.`);
    seen.add(problem.file + key);
  }
}

function documentsOf(kind: DocumentKind, app: AppDraft): Map<string, YamlNode> {
  const byName = new Map<string, YamlNode>();
  for (const { id, node } of app.documents.get(kind) ?? []) {
    const earlier = byName.get(id);
    if (earlier) app.problems.warning(node, `This replaces the ${kind} "${id}" at ${formatLocation(earlier)}.`);
    byName.set(id, node);
  }
  return byName;
}

/** A menu that names no app, and that no app lists, belongs to all of them. */
function shareMenus({ ui: { menus, apps }, problems }: UiContext, nodes: ReadonlyMap<string, YamlNode>): void {
  const claimed = new Set([...apps.values()].flatMap((app) => app.menus));
  const shared = [...menus.values()].filter((menu) => !claimed.has(menu) && menu.app === undefined);
  for (const app of apps.values()) apps.set(app.name, { ...app, menus: [...app.menus, ...shared] });
  for (const { name, app } of menus.values()) {
    const node = nodes.get(name)?.get('app');
    if (!node || app === undefined || apps.has(app)) continue;
    problems.warning(node, ...noSuch('active app', app, apps.keys()));
  }
}

/** A misspelt name would leave the view that was meant open to everyone. */
function checkViewPermissions(app: AppDraft, views: ReadonlyMap<string, YamlNode>): void {
  for (const { node } of app.documents.get('permission') ?? []) {
    for (const [name, entry] of node.get('view_permissions')?.entries ?? []) {
      if (!views.has(name)) app.problems.warning(entry, ...noSuch('view', name, views.keys()));
    }
  }
}

/** Reads the UI files. An invalid part is left out with a warning. */
export function loadUi(app: AppDraft): SavedUi {
  const ui: SavedUi = {
    views: new Map(),
    reports: new Map(),
    forms: new Map(),
    pages: new Map(),
    menus: new Map(),
    apps: new Map(),
  };
  const [views, pages, menus] = [documentsOf('view', app), documentsOf('page', app), documentsOf('menu', app)];
  const { objects } = app.catalog;
  const pageNames = new Set(pages.keys());
  const context: UiContext = { objects, limits: app.config.limits, problems: new Problems(), ui, pageNames };

  function load<T>(
    kind: DocumentKind,
    into: Map<string, T>,
    read: (node: YamlNode, name: string, context: UiContext) => T | undefined,
    nodes = documentsOf(kind, app),
  ): void {
    for (const [name, node] of nodes) {
      const piece = readOrWarn(`${kind} "${name}"`, context, () => {
        if (isInlineName(name)) throw new ParseError(node.at('name'), 'A name cannot hold ":".');
        return read(node, name, context);
      });
      if (piece) into.set(name, piece);
    }
  }

  load('view', ui.views, (node, name) => readView(withInherited(node, views), name, context), views);
  load('report', ui.reports, readReport);
  load('form', ui.forms, readForm);
  load('page', ui.pages, readUiPage, pages);
  load('menu', ui.menus, readMenu, menus);
  load('app', ui.apps, readApplication);
  shareMenus(context, menus);
  checkViewPermissions(app, views);
  reportAsWarnings(context.problems, app);
  return ui;
}
