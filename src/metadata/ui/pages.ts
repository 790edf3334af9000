import { RECORD_PARAMETER, type SavedComponent, type SavedContent, type SavedPage } from '../../model/saved.js';
import { suggest } from '../problems.js';
import { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { anyOfKeys, numberAt, textAt, textsAt } from '../yaml/values.js';
import { CONTENT_READERS, type ContentContext, settingsOf, withKeys } from './contents.js';
import { assertShape, findNamed, gatesAt, titleAt, type UiContext } from './context.js';
import { refuseSql } from './reports.js';
import { pageShape } from './shapes.js';

const GRID_COLUMNS = 12;
const DEFAULT_WIDTHS = new Map([
  ['metric', 3],
  ['button', 3],
  ['chart', 6],
]);
const LAYOUT_COLUMNS = new Map([
  ['two_column', 2],
  ['three_column', 3],
]);

interface PageContext extends ContentContext {
  readonly page: string;
  readonly ids: Set<string>;
}

const gridOf = (node: YamlNode): YamlNode | undefined => anyOfKeys(node, 'grid', 'position');

function widthOf(node: YamlNode, fallback: number | undefined): number {
  const percent = /^(\d+)%$/.exec(textAt(node.get('style'), 'width') ?? '')?.[1];
  const raw = numberAt(gridOf(node), 'w', 'width') ?? numberAt(node, 'width');
  const width = raw ?? (percent ? (Number(percent) * GRID_COLUMNS) / 100 : fallback);
  const fitting = width ?? DEFAULT_WIDTHS.get(textAt(node, 'type') ?? '') ?? GRID_COLUMNS;
  return Math.min(Math.max(Math.round(fitting), 1), GRID_COLUMNS);
}

/** Sorts top to bottom and then left to right, if every node has a position. */
function inReadingOrder(nodes: readonly YamlNode[]): readonly YamlNode[] {
  const at = (node: YamlNode, axis: string): number => numberAt(gridOf(node), axis) ?? 0;
  if (!nodes.every(gridOf)) return nodes;
  return nodes.toSorted((a, b) => at(a, 'y') - at(b, 'y') || at(a, 'x') - at(b, 'x'));
}

const childrenOf = (node: YamlNode): YamlNode[] =>
  ['components', 'sections', 'widgets'].flatMap((key) => node.get(key)?.items ?? []);

function contentOf(node: YamlNode, context: PageContext): SavedContent {
  const type = textAt(node, 'type') ?? (node.get('fields') ? 'fields' : 'container');
  const read = CONTENT_READERS.get(type);
  if (node.get('visible_when')) {
    throw new ParseError(node.at('visible_when'), 'A page cannot test "visible_when".', 'Use "permissions.view".');
  }
  if (read) {
    refuseSql(node);
    return read(settingsOf(node), context);
  }
  const children = [...childrenOf(node), ...(node.get('tabs')?.items ?? [])];
  if (children.length === 0) {
    const hint = suggest(type, CONTENT_READERS.keys());
    throw new ParseError(node.at('type'), `A component of the type "${type}" cannot be shown.`, hint);
  }
  const repeated = /^repeat\((\d+)/.exec(textAt(node.get('style'), 'grid_template_columns') ?? '')?.[1];
  const columns = numberAt(node, 'columns') ?? (repeated ? Number(repeated) : undefined);
  return { type: type === 'tabs' ? 'tabs' : 'container', components: readComponents(children, context, columns) };
}

function freshId(node: YamlNode, { ids }: PageContext): string {
  const wanted = textAt(node, 'id', 'name') ?? textAt(node, 'type') ?? 'part';
  let id = wanted;
  for (let count = 2; ids.has(id); count++) id = `${wanted}_${count}`;
  ids.add(id);
  return id;
}

function readComponent(node: YamlNode, outer: PageContext, defaultWidth?: number): SavedComponent {
  const [id, gates] = [freshId(node, outer), gatesAt(node)];
  const [label, description] = [textAt(node, 'label', 'title'), textAt(node, 'description')];
  const place = { id, label, description, gates, width: widthOf(node, defaultWidth) };
  try {
    const content = contentOf(node, { ...outer, name: `page:${outer.page}:${id}`, gates: [...outer.gates, ...gates] });
    if (content.type === 'metric' && 'report' in content && !content.per) outer.metrics.set(id, content.report);
    return { ...place, ...content };
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    outer.problems.warning(error.node, `A note stands in for the component "${id}". ${error.message}`, error.hint);
    return { ...place, type: 'note', message: error.message };
  }
}

const readComponents = (nodes: readonly YamlNode[], context: PageContext, columns?: number): SavedComponent[] =>
  inReadingOrder(nodes).map((node) => readComponent(node, context, columns && GRID_COLUMNS / columns));

const formsIn = (node: YamlNode): YamlNode[] =>
  textAt(node, 'type') === 'form' ? [settingsOf(node)] : childrenOf(node).flatMap(formsIn);

/** The steps of a wizard page fill in one record, so together they are one form. */
function wizardOf(page: YamlNode): YamlNode {
  const actions = [...(page.get('actions')?.entries.values() ?? [])];
  const submit = actions.find((action) => action.get('object'));
  const steps = childrenOf(page).map((step) => {
    const fields = step.withItems(formsIn(step).flatMap((form) => form.get('fields')?.items ?? []));
    return withKeys(step.withEntries([]), { label: step.get('label'), description: step.get('description'), fields });
  });
  return withKeys(YamlNode.of({ type: 'form' }, page.source), {
    object: page.get('object') ?? submit?.get('object'),
    success_message: submit?.get('success_message'),
    steps: page.withItems(steps).movedTo({ locate: () => page.source, offset: 0, key: 'steps' }),
  });
}

function bodyOf(page: YamlNode, { problems }: UiContext): YamlNode[] {
  const [layout, view, actions] = [textAt(page, 'layout'), page.get('view'), page.get('actions')];
  const component = (type: string, keys: Parameters<typeof withKeys>[1]): YamlNode =>
    withKeys(YamlNode.of({ type }, page.source), keys);
  if (layout === 'wizard') return [wizardOf(page)];
  if (layout === 'tabs') return [component('tabs', { tabs: page.withItems(childrenOf(page)) })];
  const isList = view !== undefined || textAt(page, 'type') === 'list';
  if (actions && !(isList && actions.isList)) {
    problems.warning(actions, 'Only a list page has "actions".', 'Elsewhere, use a button or an action_group.');
  }
  const list = component('list', view?.isMap ? { config: view, actions } : { view, actions });
  const tabs = page.get('tabs');
  return [...(isList ? [list] : []), ...childrenOf(page), ...(tabs ? [component('tabs', { tabs })] : [])];
}

const leavesOf = (components: readonly SavedComponent[]): SavedComponent[] =>
  components.flatMap((component) => ('components' in component ? leavesOf(component.components) : component));

function needsRecord(component: SavedComponent): boolean {
  if (component.type === 'form') return component.form.type !== 'create';
  const report = component.type === 'view' ? component.view.report : 'report' in component && component.report;
  return report !== false && report.parameters.has(RECORD_PARAMETER);
}

export function readUiPage(node: YamlNode, name: string, outer: UiContext): SavedPage {
  assertShape(node, pageShape, outer);
  const [raw, editors] = [node.get('object'), node.get('permissions')?.get('edit')];
  const stated = raw && findNamed(raw, 'object', outer.objects);
  // A page's static text belongs to no object, so by default the page needs a signed-in caller.
  const gates = node.get('permissions')?.get('view') ? gatesAt(node) : [{ roles: ['*'] }];
  const page = { object: stated, name, page: name, gates, editors: editors && textsAt(editors) };
  const context: PageContext = { ...outer, ...page, ids: new Set(), metrics: new Map() };
  const layout = textAt(node, 'layout') ?? '';
  const components = readComponents(bodyOf(node, outer), context, LAYOUT_COLUMNS.get(layout));
  const aboutRecord = leavesOf(components).filter(needsRecord);
  const object = stated ?? aboutRecord.flatMap((one) => (one.type === 'form' ? one.form.object : []))[0];
  const implied = layout === 'dashboard' ? layout : 'custom';
  const type = aboutRecord.length > 0 ? 'detail' : (pageShape.shape.type.parse(textAt(node, 'type')) ?? implied);
  if (type === 'detail' && !object) throw new ParseError(node, 'It is about one record, but names no "object".');
  const refresh_interval = numberAt(node, 'refresh_interval');
  return { ...titleAt(node, name), type, object, gates, components, refresh_interval };
}
