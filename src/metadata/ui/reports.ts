import type { ObjectModel } from '../../model/object.js';
import type { SavedMeasure, SavedReport, SavedSort, SavedValue } from '../../model/saved.js';
import type { Chart, ReportType } from '../../model/ui/report.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { anyOfKeys, flagAt, itemsAt, numberAt, textAt, textsAt } from '../yaml/values.js';
import {
  assertShape,
  flattenBlocks,
  gatesAt,
  type ObjectContext,
  readItems,
  readOrWarn,
  titleAt,
  type UiContext,
  withObject,
} from './context.js';
import { readFilters } from './parameters.js';
import { exportFormatOf, readSchedule } from './schedules.js';
import { EXPORT_FORMATS, reportShape } from './shapes.js';
import { readColumn, readGroup, readMeasures, readSort, type ValueContext, valueNamed } from './values.js';

const SQL_KEYS = ['custom_query', 'sql', 'raw_sql', 'query'];

export function refuseSql(node: YamlNode): void {
  const flat = flattenBlocks(node, 'data_source', 'source', 'config');
  const sql = SQL_KEYS.map((key) => flat.get(key)).find((entry) => entry && (entry.key !== 'query' || !entry.isMap));
  const found = sql ?? anyOfKeys(flat.get('query'), ...SQL_KEYS);
  if (!found) return;
  const hint = 'Use "object" with filters, dotted paths, groupings and aggregations.';
  throw new ParseError(found, 'Raw SQL is refused, because permissions could not hold in it.', hint);
}

const CHART_TYPES = new Map<string, Chart['type']>([
  ['bar', 'bar'],
  ['column', 'bar'],
  ['line', 'line'],
  ['area', 'area'],
  ['pie', 'pie'],
  ['donut', 'donut'],
  ['doughnut', 'donut'],
]);

function readChart(root: YamlNode, isChart: boolean, { problems }: UiContext): Chart | undefined {
  const block = anyOfKeys(root, 'chart', 'visualization');
  const raw = anyOfKeys(block, 'chart_type', 'type') ?? root.get('chart_type');
  if (!raw && !block && !isChart) return undefined;
  const type = CHART_TYPES.get(raw?.text ?? 'bar');
  if (raw && !type) {
    const hint = `The charts are ${[...CHART_TYPES.keys()].join(', ')}.`;
    problems.warning(raw, `There is no "${raw.text}" chart, so bars are shown.`, hint);
  }
  const colors = (block ?? root).get('colors');
  return { type: type ?? 'bar', stacked: flagAt(block ?? root, 'stacked'), colors: colors && textsAt(colors) };
}

const DEFAULT_COLUMNS = 6;
const UNFIT_FOR_COLUMNS = ['password', 'textarea', 'markdown', 'html', 'vector'];

const defaultFields = ({ fields }: ObjectModel): string[] =>
  [...fields.values()]
    .filter(({ system, type, value }) => !system && !UNFIT_FOR_COLUMNS.includes(type) && value.kind !== 'json')
    .slice(0, DEFAULT_COLUMNS)
    .map(({ name }) => name);

function uniqueKeys<T extends { readonly key: string }>(items: readonly T[]): T[] {
  return items.filter(({ key }, index) => items.findIndex((other) => other.key === key) === index);
}

function readColumns(node: YamlNode, isNeeded: boolean, context: ValueContext): SavedValue[] {
  const raw = anyOfKeys(node, 'columns', 'fields');
  const columns = readItems('column', raw, context, (item) => readColumn(item, context));
  if (columns.length > 0 || !isNeeded) return uniqueKeys(columns);
  const names = [...defaultFields(context.object), ...(context.formulas?.keys() ?? [])];
  return (names.length > 0 ? names : [context.object.id.name]).map((name) => valueNamed(node, name, context));
}

const COUNT: SavedMeasure = { key: 'count', measure: { fn: 'count' } };

/** Reads the query of a view, a report or a page component. `node` has passed its shape. */
export function readQuery(
  node: YamlNode,
  name: string,
  requested: ReportType | undefined,
  outer: ObjectContext,
): SavedReport {
  const formulas = readItems('formula', node.get('formulas'), outer, (item) => readColumn(item, outer));
  const context = { ...outer, formulas: new Map(formulas.map((formula) => [formula.key, formula])) };
  const grouping = itemsAt(anyOfKeys(node, 'grouping', 'groupings', 'group_by', 'rows', 'row_dimension'));
  const type = requested ?? (grouping.length > 0 ? 'summary' : 'tabular');
  const top = type === 'matrix' ? itemsAt(anyOfKeys(node, 'column_dimension', 'columns')) : [];
  if (type === 'matrix' && (top.length !== 1 || grouping.length === 0)) {
    throw new ParseError(node, 'A matrix needs "rows", and exactly one field in "columns".');
  }
  if (type === 'chart' && grouping.length === 0) throw new ParseError(node, 'A chart needs a field to group by.');
  const grouped = [...grouping, ...top].map((item) => ({ item, value: readGroup(item, context) }));
  const raw = readMeasures(anyOfKeys(node, 'aggregations', 'values'), context);
  const measures = raw.length === 0 && (type !== 'tabular' || grouping.length > 0) ? [COUNT] : raw;
  const keys = [...grouped.map(({ value }) => value), ...measures].map(({ key }) => key);
  const repeated = keys.find((key, index) => keys.indexOf(key) < index);
  if (repeated) throw new ParseError(node, `Two of its groups and aggregations are named "${repeated}".`);
  const descending = grouped
    .filter(({ item }) => /^desc/i.test(textAt(item, 'sort', 'sort_order') ?? ''))
    .map(({ value }): SavedSort => ({ key: value.key, value, descending: true }));
  return {
    ...titleAt(node, name),
    ...readFilters(node, context),
    type,
    object: context.object,
    gates: gatesAt(node),
    columns: type === 'matrix' || type === 'chart' ? [] : readColumns(node, type === 'tabular', context),
    groups: grouped.slice(0, grouping.length).map(({ value }) => value),
    across: grouped[grouping.length]?.value,
    measures,
    sort: [...readSort(anyOfKeys(node, 'sort', 'sorting'), measures, context), ...descending],
    limit: numberAt(node, 'limit'),
    chart: grouping.length > 0 ? readChart(node, type === 'chart', context) : undefined,
    formats: EXPORT_FORMATS,
  };
}

export function readReport(raw: YamlNode, name: string, context: UiContext): SavedReport {
  refuseSql(raw);
  if (textAt(raw, 'type') === 'dashboard') {
    throw new ParseError(raw.at('type'), 'A dashboard is a page.', 'Move its widgets to a *.page.yml file.');
  }
  assertShape(raw, reportShape, context);
  const node = flattenBlocks(raw, 'data_source', 'matrix');
  const implied = anyOfKeys(raw, 'matrix', 'column_dimension') && 'matrix';
  const type = reportShape.shape.type.parse(textAt(raw, 'type') ?? implied);
  const report = readQuery(node, name, type, withObject(node, context));
  const [formats, schedule] = [node.get('export')?.get('formats'), node.get('schedule')];
  return {
    ...report,
    formats: formats ? textsAt(formats).map(exportFormatOf) : report.formats,
    schedule: schedule && readOrWarn('schedule', context, () => readSchedule(schedule, report.parameters)),
  };
}
