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
import { displayValue, openNamed, type ReportViewer, titleBehind, viewerOf } from './viewer.js';

interface ViewRequest extends ReportArguments {
  /** Replaces the view's own. */
  readonly orderBy?: unknown;
  readonly limit?: number;
  readonly offset?: number;
  readonly after?: string;
  readonly before?: string;
}

/** The paths to read: the id and title of each lookup, and the id of each record on the way to a column. */
function includesOf(viewer: ReportViewer, { report, group_by, date_field, end_date_field }: SavedView): string[] {
  const { object, columns } = report;
  const placing = [group_by, date_field, end_date_field].flatMap((key): SavedValue[] => {
    const field = object.fields.get(key ?? '');
    return field ? [{ key: field.name, field, steps: [], expression: fieldValue(field) }] : [];
  });
  const paths = [...columns, ...placing].flatMap((value) => {
    const [{ key, field, steps }, title] = [value, titleBehind(viewer, value)];
    if (!field) return [];
    const parents = steps.map((_, index) => `${key.split('.', index + 1).join('.')}.id`);
    return [...parents, ...(title ? [`${key}.id`, `${key}.${title.name}`] : [key])];
  });
  return [...new Set(['id', ...paths])];
}

function orderOf(viewer: ReportViewer, { report, type, group_by }: SavedView, orderBy: unknown): OrderKey[] {
  const { limits } = viewer.app.config;
  const byTitle = (key: OrderKey): OrderKey => {
    const { expression } = key;
    return { ...key, expression: displayValue(viewer, { key: '', expression, ...relationPathOf(expression) }) };
  };
  const asked = parseOrder(report.object, orderBy, { limits, path: ['orderBy'] });
  for (const { expression } of asked) assertNotWithheld(viewer, report, expression);
  const divided = type === 'list' ? parseOrder(report.object, group_by, { limits }) : [];
  const rest = asked.length > 0 ? asked.map(byTitle) : recordOrder(viewer, { ...report, groups: [] });
  return [...divided.map(byTitle), ...rest];
}

function viewBehind({ app }: ReportViewer, name: string): SavedView | undefined {
  const view = app.ui.views.get(name.replace(/^view:/, ''));
  return view?.report.name === name ? view : undefined;
}

/** Whether `orderBy` in a report's URL is a sort order: only for a view with no parameter of that name. */
export const takesOrder = (session: Session, name: string): boolean =>
  viewBehind(viewerOf(session), name)?.report.parameters.has('orderBy') === false;

/** Orders the export of a view as `runView` orders its records. */
export function inViewOrder(run: ReportRun, { orderBy, details }: { orderBy?: unknown; details?: boolean }): ReportRun {
  const { viewer, report } = run;
  const saved = viewBehind(viewer, report.name);
  const view = saved && openView(viewer, saved);
  if (view && (details || report.groups.length === 0)) return { ...run, orderBy: orderOf(viewer, view, orderBy) };
  if (orderBy === undefined) return run;
  throw badInput('Only the records of a view that you may open can be sorted. Ask for its details.', ['orderBy']);
}

/** Reads one page of a saved view. */
export async function runView(session: Session, name: string, request: ViewRequest): Promise<ViewResult> {
  const viewer = viewerOf(session);
  const view = openNamed('view', name, viewer.app.ui.views, (saved) => openView(viewer, saved));
  const { report } = view;
  if (report.columns.length === 0) {
    throw badInput(`The view "${name}" shows totals, not records. Run it as the report "${report.name}".`);
  }
  const { limit = view.page_size, offset, after, before } = request;
  const input = { includes: includesOf(viewer, view), offset, pagination: { limit, after, before } };
  const listed = parseJsonQuery(report.object, input, session.runtime).query as RecordsQuery;
  const { total, ...page } = await pageOfRecords(session, {
    ...listed,
    filter: withArguments(viewer, report, request).filter,
    orderBy: orderOf(viewer, view, request.orderBy),
    page: listed.page && { ...listed.page, total: true },
  });
  return { columns: viewColumns(viewer, report), ...page, totalCount: total ?? 0 };
}
