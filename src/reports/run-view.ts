import { badInput } from '../common/errors.js';
import { pageOfRecords } from '../engine/read/json.js';
import type { Session } from '../engine/session.js';
import { fieldValue } from '../model/expression.js';
import type { SavedValue, SavedView } from '../model/saved.js';
import type { ViewResult } from '../model/ui/view.js';
import { parseOrder } from '../query/json/order.js';
import { parseJsonQuery } from '../query/json/parse.js';
import { relationPathOf } from '../query/paths.js';
import type { OrderKey, RecordsQuery } from '../query/query.js';
import { openView, viewColumns } from './describe.js';
import { assertNotWithheld, type ReportArguments, withArguments } from './filters.js';
import { recordOrder } from './queries.js';
import type { ReportRun } from './run-report.js';
import { displayed, openNamed, type ReportViewer, titleBehind, viewerOf } from './viewer.js';

export interface ViewRequest extends ReportArguments {
  /** Replaces the view's own. */
  readonly orderBy?: unknown;
  readonly limit?: number;
  readonly offset?: number;
  readonly after?: string;
  readonly before?: string;
}

/** A lookup comes with the id and the title of its record, and so does each one on the way to a column. */
function includesOf(reader: ReportViewer, { report, group_by, date_field, end_date_field }: SavedView): string[] {
  const { object, columns } = report;
  const placing = [group_by, date_field, end_date_field].flatMap((key): SavedValue[] => {
    const field = object.fields.get(key ?? '');
    return field ? [{ key: field.name, field, steps: [], expression: fieldValue(field) }] : [];
  });
  const paths = [...columns, ...placing].flatMap((value) => {
    const [{ key, field, steps }, title] = [value, titleBehind(reader, value)];
    if (!field) return [];
    const parents = steps.map((_, index) => `${key.split('.', index + 1).join('.')}.id`);
    return [...parents, ...(title ? [`${key}.id`, `${key}.${title.name}`] : [key])];
  });
  return [...new Set(['id', ...paths])];
}

function orderOf(reader: ReportViewer, { report, type, group_by }: SavedView, orderBy: unknown): OrderKey[] {
  const { limits } = reader.app.config;
  const byTitle = (key: OrderKey): OrderKey => {
    const { expression } = key;
    return { ...key, expression: displayed(reader, { key: '', expression, ...relationPathOf(expression) }) };
  };
  const asked = parseOrder(report.object, orderBy, { limits, path: ['orderBy'] });
  for (const { expression } of asked) assertNotWithheld(reader, report, expression);
  const divided = type === 'list' ? parseOrder(report.object, group_by, { limits }) : [];
  const rest = asked.length > 0 ? asked.map(byTitle) : recordOrder(reader, { ...report, groups: [] });
  return [...divided.map(byTitle), ...rest];
}

/** The view that a report such as `view:open_orders` stands for. */
function viewBehind({ app }: ReportViewer, name: string): SavedView | undefined {
  const view = app.ui.views.get(name.replace(/^view:/, ''));
  return view?.report.name === name ? view : undefined;
}

/** Whether `orderBy` in a report's address is an order. A parameter may have that name too, and then keeps it. */
export const takesOrder = (session: Session, name: string): boolean =>
  viewBehind(viewerOf(session), name)?.report.parameters.has('orderBy') === false;

/** Has the export of a view list its records in the order that `runView` gives them. */
export function inViewOrder(run: ReportRun, { orderBy, details }: { orderBy?: unknown; details?: boolean }): ReportRun {
  const { reader, report } = run;
  const saved = viewBehind(reader, report.name);
  const view = saved && openView(reader, saved);
  if (view && (details || report.groups.length === 0)) return { ...run, orderBy: orderOf(reader, view, orderBy) };
  if (orderBy === undefined) return run;
  throw badInput('Only the records of a view that you may open can be sorted. Ask for its details.', ['orderBy']);
}

export async function runView(session: Session, name: string, request: ViewRequest): Promise<ViewResult> {
  const reader = viewerOf(session);
  const view = openNamed('view', name, reader.app.ui.views, (saved) => openView(reader, saved));
  const { report } = view;
  if (report.columns.length === 0) {
    throw badInput(`The view "${name}" shows totals, not records. Run it as the report "${report.name}".`);
  }
  const { limit = view.page_size, offset, after, before } = request;
  const input = { includes: includesOf(reader, view), offset, pagination: { limit, after, before } };
  const listed = parseJsonQuery(report.object, input, session.runtime).query as RecordsQuery;
  const { total, ...page } = await pageOfRecords(session, {
    ...listed,
    filter: withArguments(reader, report, request).filter,
    orderBy: orderOf(reader, view, request.orderBy),
    page: listed.page && { ...listed.page, total: true },
  });
  return { columns: viewColumns(reader, report), ...page, totalCount: total ?? 0 };
}
