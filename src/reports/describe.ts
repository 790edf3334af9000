import type { FieldSpec } from '../fields/spec.js';
import { type AggregateFunction, typeOf } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import {
  RECORD_PARAMETER,
  type SavedMeasure,
  type SavedReport,
  type SavedValue,
  type SavedView,
} from '../model/saved.js';
import type { PercentStyle } from '../model/ui/common.js';
import type { Report, ReportColumn, ReportParameter } from '../model/ui/report.js';
import type { View, ViewColumn } from '../model/ui/view.js';
import { type ReportViewer, resolveValue, titlesOf, translate, withoutHidden } from './viewer.js';

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

const fieldLabel = ({ translator }: ReportViewer, { object, name, label }: Field): string =>
  translator.text([object.name, 'fields', name, 'label']) ?? label;

function labelOf(viewer: ReportViewer, { label, steps, field, key }: SavedValue): string {
  if (label || !field) return translate(viewer, label ?? key);
  const owner = steps.at(-1)?.lookup;
  return [...(owner ? [owner] : []), field].map((one) => fieldLabel(viewer, one)).join(' ');
}

const typeOfField = ({ type, definition, value, expression }: Field): string =>
  expression ? (textOf(definition.data_type) ?? value.kind) : type;

/** A sum of amounts is an amount. */
function resultType(field: Field): string {
  const { expression } = field;
  const source = expression?.kind === 'aggregate' && expression.fn !== 'count' ? expression.of : undefined;
  return source?.kind === 'field' ? resultType(source.field) : typeOfField(field);
}

/** A percent field has no fixed range, so its `max` decides. A formula returns a fraction, as in the standard. */
export function percentStyle(spec: FieldSpec & Pick<Field, 'expression'>): PercentStyle | undefined {
  const { type, max, definition, expression } = spec;
  if (definition.data_type === 'percent') return 'fraction';
  if (expression?.kind === 'aggregate' && expression.fn !== 'count' && expression.of?.kind === 'field') {
    return percentStyle(expression.of.field);
  }
  if (type !== 'percent' || max === undefined) return undefined;
  return Number(max) <= 1 ? 'fraction' : 'whole';
}

/** Describes a value as a column. */
export function describeValue(viewer: ReportViewer, value: SavedValue): ReportColumn {
  const { key, field, format, interval, expression } = value;
  const type = field && !interval ? resultType(field) : typeOf(expression).kind;
  return {
    key,
    label: labelOf(viewer, value),
    type: type === 'decimal' ? 'number' : type,
    format,
    interval,
    scale: field?.scale,
    currency: textOf(field?.definition.currency),
    percent: field && percentStyle(field),
    reference_to: field?.relation?.target.name,
    options: field?.options?.map(({ value: option, label, color }) => ({
      value: option,
      label: viewer.translator.text([field.object.name, 'fields', field.name, 'options', option]) ?? label,
      color,
    })),
  };
}

const FUNCTION_LABELS: Partial<Record<AggregateFunction, string>> = {
  count: 'Count',
  countDistinct: 'Distinct',
  sum: 'Sum',
  avg: 'Average',
  min: 'Lowest',
  max: 'Highest',
  median: 'Median',
  mode: 'Most common',
  stddev: 'Standard deviation',
  variance: 'Variance',
};

function describeMeasure(viewer: ReportViewer, { key, label, format, of, measure }: SavedMeasure): ReportColumn {
  const { fn } = measure;
  const source = of && describeValue(viewer, of);
  const word = translate(viewer, FUNCTION_LABELS[fn] ?? fn);
  const named = { key, label: translate(viewer, label) ?? (source ? `${source.label} (${word})` : word), format };
  const isCounted = !source || source.type === 'boolean' || ['count', 'countDistinct', 'variance'].includes(fn);
  if (fn === 'concat' || fn === 'collect') return { ...named, type: 'text' };
  if (fn === 'every' || fn === 'some') return { ...named, type: 'boolean' };
  if (isCounted) return { ...named, type: 'number' };
  const isFraction = fn === 'avg' || fn === 'median' || fn === 'stddev';
  const scale = isFraction ? Math.max(source.scale ?? 0, 2) : source.scale;
  return { ...source, ...named, format: format ?? source.format, scale, reference_to: undefined };
}

function describeParameter(viewer: ReportViewer, spec: FieldSpec, fallback: unknown): ReportParameter {
  const { name, type, required, multiple, options, definition } = spec;
  return {
    name,
    label: translate(viewer, spec.label),
    type,
    required,
    multiple,
    default: resolveValue(viewer, fallback, spec.value) ?? undefined,
    percent: percentStyle(spec),
    options: options?.map(({ value, label }) => ({ value, label: translate(viewer, label) })),
    reference_to: textOf(definition.reference_to),
  };
}

/** Describes a report that has been through `withoutHidden`. */
export function describeReport(viewer: ReportViewer, report: SavedReport): Report {
  const { type, object, across, chart, formats } = report;
  const asked = [...report.parameters.values()].filter(({ spec }) => spec.name !== RECORD_PARAMETER);
  return {
    ...titlesOf(viewer, report),
    type,
    object: object.name,
    parameters: asked.map(({ spec, fallback }) => describeParameter(viewer, spec, fallback)),
    columns: report.columns.map((value) => describeValue(viewer, value)),
    groups: report.groups.map((value) => describeValue(viewer, value)),
    across: across && describeValue(viewer, across),
    measures: report.measures.map((measure) => describeMeasure(viewer, measure)),
    chart,
    formats,
  };
}

export function viewColumns(viewer: ReportViewer, { columns }: SavedReport): ViewColumn[] {
  return columns.flatMap((value) => {
    const { key, field, width, format } = value;
    if (!field) return [];
    const source = { object: field.object.name, field: field.name };
    return { field: key, label: labelOf(viewer, value), source, width, format };
  });
}

function mayRun({ rights }: ReportViewer, object: ObjectModel, name: string): boolean {
  const action = object.actions.get(name);
  if (action) return !action.internal && rights.mayExecute(object, action);
  if (name === 'export') return true;
  return rights.may(object, name === 'edit' ? 'update' : name === 'delete' ? name : 'create');
}

/** Removes what the viewer may not see from a view. Undefined if they may not open it. */
export function openView(viewer: ReportViewer, view: SavedView): SavedView | undefined {
  const report = withoutHidden(viewer, view.report);
  const { fields } = view.report.object;
  const isPlain = (name?: string): boolean => {
    const field = name === undefined ? undefined : fields.get(name);
    const roles = field && view.report.visibleTo?.get(field);
    return !field || (viewer.rights.fieldAccess(field) === 'plain' && (!roles || viewer.rights.has(roles)));
  };
  const layoutFields = [view.group_by, view.date_field, view.end_date_field];
  return report && layoutFields.every(isPlain) ? { ...view, report } : undefined;
}

/** Describes a view returned by `openView`. */
export function describeView(viewer: ReportViewer, { report, ...view }: SavedView): View {
  const { object, sort, measures } = report;
  return {
    ...view,
    ...titlesOf(viewer, view),
    object: object.name,
    columns: viewColumns(viewer, report),
    sort: sort.flatMap(({ value, descending }) =>
      value?.field && !value.interval ? { field: value.key, direction: descending ? 'desc' : 'asc' } : [],
    ),
    actions: view.actions.filter((name) => mayRun(viewer, object, name)),
    report: measures.length > 0 ? describeReport(viewer, report) : undefined,
  };
}
