import { OPERATIONS } from '../../model/permissions.js';
import type { SavedApplication, SavedItem, SavedMenu } from '../../model/saved.js';
import type { Link } from '../../model/ui/common.js';
import { titleCase } from '../naming.js';
import { noSuch } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { anyOfKeys, flagAt, numberAt, textAt, textsAt } from '../yaml/values.js';
import {
  assertShape,
  findNamed,
  gatesAt,
  readItems,
  readOrWarn,
  titleAt,
  type UiContext,
  withObject,
} from './context.js';
import { appShape, menuShape } from './shapes.js';

const TARGETS = ['page', 'view', 'report', 'form', 'object'] as const;
type Target = (typeof TARGETS)[number];

const namesOf = (to: Target, { objects, pageNames, ui }: UiContext): string[] => [
  ...{ page: pageNames, object: objects, view: ui.views, report: ui.reports, form: ui.forms }[to].keys(),
];

function linkTo(node: YamlNode, name: string, targets: readonly Target[], context: UiContext): Link {
  const spellings = [name, name.replaceAll('-', '_'), name.replaceAll('-', '_').replace(/s$/, '')];
  for (const spelling of spellings) {
    const to = targets.find((target) => namesOf(target, context).includes(spelling));
    if (to) return { to, name: spelling };
  }
  const known = targets.flatMap((target) => namesOf(target, context));
  const kind = targets.length === 1 ? `${targets[0]}` : 'page, view, report, form or object';
  throw new ParseError(node, ...noSuch(kind, name, known));
}

/** A web address, `/name`, or `/kind/name`. */
function readPath(node: YamlNode, context: UiContext): Link {
  const path = node.text ?? '';
  if (/^(https?:\/\/|mailto:)/i.test(path)) return { to: 'url', url: path };
  const [, kind, name = path] = /^\/?(?:(page|view|report|form|object)s?\/)?(.*)$/.exec(path) ?? [];
  return linkTo(node, name, kind ? TARGETS.filter((to) => to === kind) : TARGETS, context);
}

export function readLink(node: YamlNode, context: UiContext): Link | undefined {
  const action = node.get('action');
  if (action) {
    const { object } = withObject(node, context);
    return { to: 'action', object: object.name, name: findNamed(action, 'action', object.actions).name };
  }
  const path = anyOfKeys(node, 'path', 'url');
  const to = TARGETS.find((key) => node.get(key));
  return to ? linkTo(node.at(to), textAt(node, to) ?? '', [to], context) : path && readPath(path, context);
}

function readNeeds(node: YamlNode | undefined, context: UiContext): SavedItem['needs'] {
  const stray = [...(node?.without('view', 'object', 'operation').entries.values() ?? [])][0];
  if (stray) throw new ParseError(stray, `A permission by "${stray.key}" is not understood.`, 'Use "view" with roles.');
  if (!node || !anyOfKeys(node, 'object', 'operation')) return undefined;
  const operation = OPERATIONS.find((name) => name === (textAt(node, 'operation') ?? 'read'));
  if (!operation) throw new ParseError(node.at('operation'), `An operation is one of ${OPERATIONS.join(', ')}.`);
  return { object: withObject(node, context).object, operation };
}

function readItem(node: YamlNode, context: UiContext): SavedItem | undefined {
  if (flagAt(node, 'hidden')) return undefined;
  const [name, type, roles] = [textAt(node, 'name'), textAt(node, 'type') ?? '', node.get('permission')];
  const items = node.get('items') && readMenuItems(node, context);
  const link = items ? undefined : readLink(node, context);
  if (!items && !link && !flagAt(node, 'separator') && !['separator', 'divider', 'header'].includes(type)) {
    throw new ParseError(node, 'It leads nowhere.', 'Give it a "path", an "object" or "items".');
  }
  return {
    label: textAt(node, 'label') ?? (link || !name ? undefined : titleCase(name)),
    icon: textAt(node, 'icon'),
    link,
    items,
    gates: [...gatesAt(node), ...(roles ? [{ roles: textsAt(roles) }] : [])],
    needs: readNeeds(node.get('permissions'), context),
  };
}

const readMenuItems = (node: YamlNode, context: UiContext): SavedItem[] =>
  readItems('menu item', node.get('items'), context, (item) => readItem(item, context));

export function readMenu(node: YamlNode, name: string, context: UiContext): SavedMenu | undefined {
  assertShape(node, menuShape, context);
  if (flagAt(node, 'is_active') === false) return undefined;
  return {
    ...titleAt(node, name),
    gates: gatesAt(node),
    app: textAt(node, 'app'),
    items: readMenuItems(node, context),
  };
}

const referenceAt = (item: YamlNode): string => textAt(item, 'id', 'name') ?? item.text ?? '';

export function readApplication(node: YamlNode, name: string, context: UiContext): SavedApplication | undefined {
  assertShape(node, appShape, context);
  if (flagAt(node, 'is_active') === false) return undefined;
  const { menus } = context.ui;
  const offered = (list: YamlNode | undefined, to: Target): SavedItem[] =>
    readItems(to, list, context, (item) => ({
      label: textAt(item, 'label'),
      link: linkTo(item, referenceAt(item), [to], context),
      gates: [],
    }));
  const groups = (node.get('object_groups')?.items ?? []).map((group) => ({
    ...titleAt(group, textAt(group, 'name') ?? ''),
    items: offered(group.get('objects'), 'object'),
    gates: [],
  }));
  const listed = readItems('menu', node.get('menus'), context, (item) =>
    findNamed(item, 'menu', menus, referenceAt(item)),
  );
  const home = node.get('homepage');
  return {
    ...titleAt(node, name),
    gates: gatesAt(node),
    logo: textAt(node, 'logo'),
    color: textAt(node, 'color'),
    home: home && readOrWarn('home page', context, () => readPath(home, context)),
    order: numberAt(node, 'sort_order', 'sort_no') ?? Number.MAX_SAFE_INTEGER,
    menus: [...new Set([...listed, ...[...menus.values()].filter(({ app }) => app === name)])],
    items: [...offered(node.get('pages'), 'page'), ...offered(node.get('objects'), 'object'), ...groups],
  };
}
