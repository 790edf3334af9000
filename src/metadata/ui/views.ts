import { type AccessRule, isInlineName, type SavedReport, type SavedView } from '../../model/saved.js';
import type { ReportType } from '../../model/ui/report.js';
import type { ViewType } from '../../model/ui/view.js';
import { suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { anyOfKeys, flagAt, itemsAt, numberAt, textAt, textsAt } from '../yaml/values.js';
import {
  assertShape,
  findNamed,
  flattenBlocks,
  type ObjectContext,
  ownField,
  readItems,
  titleAt,
  type UiContext,
  withObject,
} from './context.js';
import { readQuery, refuseSql } from './reports.js';
import { VIEW_BLOCKS, viewShape } from './shapes.js';

const DEFAULT_PAGE_SIZE = 25;
const VIEW_TYPES: readonly ViewType[] = ['list', 'kanban', 'calendar', 'chart', 'pivot'];
const REPORT_TYPES: Partial<Record<ViewType, ReportType>> = { chart: 'chart', pivot: 'matrix' };
const GROUP_KEYS = ['group_by', 'group_field', 'grouping', 'groupings'];
const STANDARD_ACTIONS = ['create', 'edit', 'delete', 'clone', 'export'];

function typeOf(node: YamlNode, { problems }: UiContext): ViewType {
  const raw = textAt(node, 'type') ?? 'list';
  const type = VIEW_TYPES.find((name) => name === raw);
  if (!type && raw !== 'table' && raw !== 'grid') {
    const hint = suggest(raw, VIEW_TYPES, `The views are ${VIEW_TYPES.join(', ')}.`);
    problems.warning(node.at('type'), `There is no "${raw}" view, so a list is shown.`, hint);
  }
  return type ?? 'list';
}

function readAction(item: YamlNode, { object }: ObjectContext): string {
  const raw = textAt(item, 'custom', 'action', 'name') ?? item.text ?? '';
  if (object.actions.has(raw)) return raw;
  const standard = STANDARD_ACTIONS.find((name) => raw === name || raw.startsWith(`${name}_`));
  if (standard) return standard;
  const hint = suggest(raw, [...STANDARD_ACTIONS, ...object.actions.keys()]);
  throw new ParseError(item, `Object "${object.name}" has no action "${raw}".`, hint);
}

/** By default, a view is for everyone who may read its object. */
function audienceOf(node: YamlNode): AccessRule[] {
  const [shared, visibility] = [node.get('shared_with'), textAt(node, 'visibility')];
  const isPublic = visibility ? visibility === 'public' : (flagAt(node, 'is_public') ?? !shared);
  if (isPublic) return [];
  const others = visibility === 'private' ? undefined : shared;
  const users = [...textsAt(node.get('owner')), ...textsAt(others?.get('users'))];
  return [{ roles: textsAt(others?.get('roles')), users }];
}

/** Rewrites a view's keys as those of a report. */
function asQuery(node: YamlNode, type: ViewType): YamlNode {
  const entries = new Map(node.without('limit', ...GROUP_KEYS).entries);
  const [aggregations, limit] = [node.get('aggregations'), node.get('limit')];
  const [metric, dimension] = [aggregations?.get('metric'), aggregations?.get('dimension')];
  const groups = dimension ?? anyOfKeys(node, ...GROUP_KEYS);
  if (metric) entries.set('aggregations', metric.withItems([metric]));
  if (groups && (REPORT_TYPES[type] || aggregations)) entries.set('grouping', groups);
  if (limit && REPORT_TYPES[type]) entries.set('limit', limit);
  const shown = [node.get('title_field'), anyOfKeys(node, 'card_fields', 'columns', 'fields')].flatMap(itemsAt);
  if (shown.length > 0) entries.set('columns', node.withItems(shown));
  return node.withEntries(entries);
}

function layoutOf(node: YamlNode, type: ViewType, context: ObjectContext): Partial<SavedView> {
  if (REPORT_TYPES[type]) return {};
  const [group] = itemsAt(anyOfKeys(node, ...GROUP_KEYS));
  const lanes = group && ownField(group.get('field') ?? group, context);
  if (type === 'kanban' && (lanes?.type !== 'select' || lanes.multiple)) {
    throw new ParseError(group ?? node, 'A board needs a select field with one value in "group_by".');
  }
  if (type !== 'calendar') return { group_by: lanes?.name };
  const dateAt = (entry: YamlNode | undefined): string => {
    const field = entry && ownField(entry, context);
    if (field?.value.kind === 'date' || field?.value.kind === 'datetime') return field.name;
    throw new ParseError(entry ?? node, `A calendar needs a date field in "${entry?.key ?? 'date_field'}".`);
  };
  const end = node.get('end_date_field');
  return { date_field: dateAt(anyOfKeys(node, 'date_field', 'start_date_field')), end_date_field: end && dateAt(end) };
}

/** `gates` are those of the page that it is part of. */
export function readView(raw: YamlNode, name: string, outer: UiContext, gates: readonly AccessRule[] = []): SavedView {
  refuseSql(raw);
  assertShape(raw, viewShape, outer);
  const node = flattenBlocks(raw, ...VIEW_BLOCKS);
  const context = withObject(node, outer);
  const type = typeOf(node, context);
  const permission = isInlineName(name) ? undefined : context.object.permissions?.views.get(name);
  const query = readQuery(asQuery(node, type), `view:${name}`, REPORT_TYPES[type] ?? 'tabular', context);
  const report: SavedReport = {
    ...query,
    type: query.type === 'tabular' && query.groups.length > 0 ? 'summary' : query.type,
    gates: [...gates, ...query.gates, ...audienceOf(node), ...(permission ? [{ roles: permission.access }] : [])],
    visibleTo: permission?.visibleTo,
  };
  for (const { key } of report.columns.filter(({ field }) => !field)) {
    const hint = 'Define it as a formula or summary field of the object.';
    context.problems.warning(node.at('columns'), `A view shows only fields, so "${key}" is only in its exports.`, hint);
  }
  const actions = node.get('actions');
  const pageSize = numberAt(node.get('pagination'), 'page_size') ?? numberAt(node, 'limit') ?? DEFAULT_PAGE_SIZE;
  const view: SavedView = {
    ...titleAt(node, name),
    ...layoutOf(node, type, context),
    type,
    page_size: Math.min(pageSize, context.limits.max_page_size),
    is_default: flagAt(node, 'is_default') ?? false,
    actions: actions ? readItems('action', actions, context, (item) => readAction(item, context)) : STANDARD_ACTIONS,
    report,
  };
  context.ui.reports.set(report.name, report);
  return view;
}

/** Adds the keys of the views that this one extends. Its own keys win. */
export function withInherited(node: YamlNode, views: ReadonlyMap<string, YamlNode>, seen: string[] = []): YamlNode {
  const name = textAt(node, 'extends');
  if (name === undefined) return node;
  const parent = findNamed(node.at('extends'), 'view', views);
  if (seen.includes(name)) throw new ParseError(node.at('extends'), `The view "${name}" extends itself.`);
  const base = flattenBlocks(withInherited(parent, views, [...seen, name]), 'config');
  const inherited = base.without('name', 'label', 'title', 'description', 'is_default');
  return node.withEntries([...inherited.entries, ...flattenBlocks(node, 'config').entries]);
}
