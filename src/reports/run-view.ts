import { badInput } from '../common/errors.js';
import { pageOfRecords } from '../engine/read/json.js';
import type { Session } from '../engine/session.js';
import { fieldValue } from '../model/expression.js';
import type { SavedValue, SavedView } from '../model/saved.js';
import type { ViewResult } from '../model/ui/view.js';
import { parseOrder } from '../query/json/order.js';
import { parseJsonQuery } from '../query/json/parse.js';
import { routeOf } from '../query/paths.js';
import type { OrderKey, RecordsQuery } from '../query/query.js';
import { openView, viewColumns } from './describe.js';
import { assertNotWithheld, type Narrowing, narrowed } from './filters.js';
import { recordOrder } from './queries.js';
import { displayed, openNamed, type Reader, readerOf, titleBehind } from './reader.js';

export interface ViewRequest extends Narrowing {
  /** Replaces the view's own. */
  readonly orderBy?: unknown;
  readonly limit?: number;
  readonly offset?: number;
  readonly after?: string;
  readonly before?: string;
}

/** A lookup comes with the id and the title of its record, and so does each one on the way to a column. */
function includesOf(reader: Reader, { report, group_by, date_field, end_date_field }: SavedView): string[] {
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

function orderOf(reader: Reader, { report, type, group_by }: SavedView, orderBy: unknown): OrderKey[] {
  const { limits } = reader.app.config;
  const byTitle = (key: OrderKey): OrderKey => {
    const { expression } = key;
    return { ...key, expression: displayed(reader, { key: '', expression, ...routeOf(expression) }) };
  };
  const asked = parseOrder(report.object, orderBy, { limits, path: ['orderBy'] });
  for (const { expression } of asked) assertNotWithheld(reader, report, expression);
  const divided = type === 'list' ? parseOrder(report.object, group_by, { limits }) : [];
  const rest = asked.length > 0 ? asked.map(byTitle) : recordOrder(reader, { ...report, groups: [] });
  return [...divided.map(byTitle), ...rest];
}

export async function runView(session: Session, name: string, request: ViewRequest): Promise<ViewResult> {
  const reader = readerOf(session);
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
    filter: narrowed(reader, report, request).filter,
    orderBy: orderOf(reader, view, request.orderBy),
    page: listed.page && { ...listed.page, total: true },
  });
  return { columns: viewColumns(reader, report), ...page, totalCount: total ?? 0 };
}
