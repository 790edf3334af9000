import { findRelation } from '../../model/names.js';
import type { Relation } from '../../model/object.js';
import type { Roles } from '../../model/permissions.js';
import { type AccessRule, RECORD_PARAMETER, type SavedContent, type SavedReport } from '../../model/saved.js';
import { solePlaceholder } from '../../query/template.js';
import { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { anyOfKeys, itemsAt, numberAt, textAt } from '../yaml/values.js';
import { assertShape, findNamed, flattenBlocks, type UiContext, withObject } from './context.js';
import { readForm } from './forms.js';
import { readLink } from './navigation.js';
import { readQuery } from './reports.js';
import { reportShape } from './shapes.js';
import { formatAt } from './values.js';
import { readView } from './views.js';

export interface ContentContext extends UiContext {
  /** The name of the view, report or form that the component becomes. */
  readonly name: string;
  readonly gates: readonly AccessRule[];
  readonly editors?: Roles;
  /** The reports of the page's metrics so far, by id. */
  readonly metrics: Map<string, SavedReport>;
}

/** `node` holds the component's own keys, with those of its `config` and its data source. */
type Reader = (node: YamlNode, context: ContentContext) => SavedContent;

type Entries = Readonly<Record<string, YamlNode | undefined>>;

export function withKeys(node: YamlNode, added: Entries): YamlNode {
  const entries = Object.entries(added).flatMap(([key, entry]) => (entry ? [[key, entry] as const] : []));
  return node.withEntries([...node.entries, ...entries]);
}

const nodeFor = (value: unknown, beside: YamlNode): YamlNode => YamlNode.of(value, beside.source);

function warnOfUnknown(node: YamlNode, known: readonly string[], { problems }: UiContext): void {
  for (const [key, entry] of node.without('label', 'title', 'description', ...known).entries) {
    problems.warning(entry, `Unknown key "${key}".`);
  }
}

function viewOf(type: string): Reader {
  return (node, context) => {
    const saved = node.get('view');
    if (saved) return { type: 'view', view: findNamed(saved, 'view', context.ui.views) };
    const buttons = ['actions', 'toolbar_actions', 'row_actions'];
    const actions = node.withItems(buttons.flatMap((key) => node.get(key)?.items ?? []));
    // The columns say what to read, so the data source's own list adds nothing to them.
    const keys = node.without(...buttons, 'expand', 'op', ...(node.get('columns') ? ['fields'] : []));
    const raw = withKeys(keys, { type: nodeFor(type, node), actions: actions.items.length ? actions : undefined });
    const view = readView(raw, context.name, context, context.gates);
    context.ui.views.set(view.name, view);
    return { type: 'view', view };
  };
}

function childrenOf(node: YamlNode, context: ContentContext): Relation {
  const { object } = withObject(node.without('object'), context);
  const [name, child] = [textAt(node, 'relationship', 'relation') ?? '', textAt(node, 'object')];
  const relation = findRelation(object, name);
  const found = relation?.inverse
    ? relation
    : object.dependents.find(({ target, lookup }) =>
        child
          ? target.name === child && (!name || findRelation(target, name)?.lookup === lookup)
          : target.name === name,
      );
  if (found) return found;
  throw new ParseError(node, `Object "${object.name}" has no list of children "${name || child}".`);
}

const relatedList: Reader = (node, context) => {
  const { target, lookup } = childrenOf(node, context);
  const own = nodeFor([lookup.name, lookup.multiple ? 'contains' : '=', `{{${RECORD_PARAMETER}}}`], node);
  const filters = node.withItems([own, ...[node.get('filters') ?? []].flat()]);
  const keys = withKeys(node.without('relationship', 'relation'), { filters, object: nodeFor(target.name, node) });
  return viewOf('list')(keys, context);
};

const TOTALS_KEYS = ['op', 'field', 'function', 'aggregate', 'aggregation', 'interval', 'value_field', 'fields'];

/** The data source of a metric or a chart, as a report whose one measure is `value`. */
function totalsOf(node: YamlNode, type: 'summary' | 'chart', context: ContentContext): SavedReport {
  const op = textAt(node, 'op');
  const groupsByField = op === 'group_by' || op === 'time_series';
  const interval = textAt(node, 'interval') ?? (op === 'time_series' ? 'day' : undefined);
  const by = groupsByField ? node.get('field') : node.get('group_by');
  const grouping = by?.text === undefined ? by : nodeFor({ field: by.text, interval }, by);
  const raw = anyOfKeys(node, 'aggregation', 'aggregate');
  const fn = textAt(node, 'function') ?? raw?.text ?? (op === 'aggregate' || groupsByField ? undefined : op);
  const field = textAt(node, 'value_field') ?? (groupsByField ? undefined : textAt(node, 'field'));
  const value = raw?.isMap ? raw.data : { function: fn, field };
  const label = type === 'summary' ? textAt(node, 'label', 'title') : undefined;
  const measure = { label: label ?? (fn && fn !== 'count' ? undefined : 'Count'), ...value };
  const own = type === 'chart' ? node.get('aggregations') : undefined;
  const aggregations = own ?? nodeFor({ value: measure }, node);
  const keys = withKeys(node.without(...TOTALS_KEYS, 'group_by'), { grouping, aggregations });
  assertShape(keys, reportShape, context);
  const query = readQuery(keys, context.name, type, withObject(keys, context));
  if (!own && query.measures[0]?.key !== 'value') throw new ParseError(node, 'Its value cannot be computed.');
  const report = { ...query, gates: context.gates };
  context.ui.reports.set(report.name, report);
  return report;
}

const RATIO = /^(\w+)\s*\/\s*(\w+)$/;

const metric: Reader = (node, context) => {
  const format = formatAt(node, context);
  const look = { type: 'metric', format, icon: textAt(node, 'icon'), color: textAt(node, 'color') } as const;
  const raw = node.get('value');
  if (!raw) return { ...look, report: totalsOf(node.without('format', 'color'), 'summary', context) };
  warnOfUnknown(node, ['value', 'format', 'icon', 'color'], context);
  const [, part, whole] = RATIO.exec(solePlaceholder(raw.text ?? '') ?? '') ?? [];
  const metricNamed = (id: string): SavedReport => findNamed(raw, 'earlier metric', context.metrics, id);
  if (part && whole) return { ...look, report: metricNamed(part), per: metricNamed(whole) };
  const value = numberAt(node, 'value');
  if (value === undefined) throw new ParseError(raw, 'Its value is neither a number nor "{{metric / metric}}".');
  return { ...look, value: format === 'percent' && value > 1 ? value / 100 : value };
};

const chart: Reader = (node, context) => {
  if (node.get('view')) return viewOf('chart')(node, context);
  const saved = node.get('report');
  const report = saved ? findNamed(saved, 'report', context.ui.reports) : totalsOf(node, 'chart', context);
  return { type: 'report', report };
};

function formOf(fallback: 'create' | 'view'): Reader {
  return (node, context) => {
    const { editors, name, ui } = context;
    const saved = node.get('form');
    if (saved) {
      const form = findNamed(saved, 'form', ui.forms);
      return { type: 'form', form: { ...form, editors: form.editors ?? editors } };
    }
    const mode = textAt(node, 'mode')?.replace('readonly', 'view') ?? (textAt(node, 'op') ? 'edit' : undefined);
    const success_message = node.get('actions')?.get('on_submit')?.get('success_message');
    // The record is the page's own, which is all that the data source's filter can say.
    const keys = node.without('mode', 'op', 'filters', 'actions');
    const type = nodeFor(fallback === 'view' ? fallback : (mode ?? fallback), node);
    return { type: 'form', form: { ...readForm(withKeys(keys, { type, success_message }), name, context), editors } };
  };
}

function textOf(fallback: 'text' | 'markdown' | 'html'): Reader {
  return (node, context) => {
    warnOfUnknown(node, ['content', 'format'], context);
    const raw = textAt(node, 'format');
    const format = raw === 'markdown' || raw === 'html' ? raw : fallback;
    return { type: 'text', format, content: textAt(node, 'content') ?? '' };
  };
}

const image: Reader = (node, context) => {
  warnOfUnknown(node, ['src', 'alt'], context);
  const src = textAt(node, 'src') ?? '';
  if (/^(https:\/\/|data:image\/)/i.test(src)) return { type: 'image', src, alt: textAt(node, 'alt') ?? '' };
  throw new ParseError(node.at('src'), `The image "${src}" has no https or data address.`);
};

const button: Reader = (node, context) => {
  const click = node.get('actions')?.get('on_click') ?? node;
  const link = readLink(click, context);
  if (link) return { type: 'button', link, confirm: textAt(click, 'confirm') };
  throw new ParseError(click, 'A button can only open something or run an action.');
};

const actionGroup: Reader = (node, context) => {
  const { object } = withObject(node, context);
  const components = itemsAt(node.get('actions')).map((item) => {
    const { name, label } = findNamed(item, 'action', object.actions);
    const link = { to: 'action', object: object.name, name } as const;
    return { id: name, label, width: 3, gates: [], type: 'button', link } as const;
  });
  return { type: 'container', components };
};

export const CONTENT_READERS: ReadonlyMap<string, Reader> = new Map([
  ...['view', 'list', 'table', 'data_grid', 'timeline'].map((type) => [type, viewOf('list')] as const),
  ['kanban', viewOf('kanban')],
  ['calendar', viewOf('calendar')],
  ['related_list', relatedList],
  ['metric', metric],
  ['chart', chart],
  ['report', chart],
  ['form', formOf('create')],
  ['detail_view', formOf('view')],
  ['fields', formOf('view')],
  ['text', textOf('text')],
  ['markdown', textOf('markdown')],
  ['html', textOf('html')],
  ['image', image],
  ['divider', () => ({ type: 'divider' })],
  ['button', button],
  ['action_group', actionGroup],
]);

/** A component's settings, wherever it has them, as one map. */
export function settingsOf(component: YamlNode): YamlNode {
  const flat = flattenBlocks(flattenBlocks(component, 'config', 'data_source', 'source'), 'query');
  const keys = flat.without('id', 'name', 'type', 'grid', 'position', 'width', 'permissions', 'filter');
  return withKeys(keys, { filters: flat.get('filter') });
}
