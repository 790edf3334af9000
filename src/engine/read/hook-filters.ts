import { isDeepStrictEqual } from 'node:util';
import type { Data } from '../../common/values.js';
import { ALWAYS, allOf, type Expression, isNever, NEVER, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { parseFilter } from '../../query/filters/parse.js';
import { parseOrder } from '../../query/json/order.js';
import { withKnownKeys } from '../../query/keys.js';
import { pageSize } from '../../query/paging.js';
import type { RecordsQuery } from '../../query/query.js';
import { codeContext, runHooks } from '../hooks/run.js';
import type { CodeContext, HookQuery } from '../hooks/types.js';
import { parseOptions, type Session } from '../session.js';

export interface ReadHookContext extends CodeContext {
  readonly operation: 'find' | 'count';
  readonly state: Data;
  query: HookQuery;
  result?: unknown;
}

function pathOf(expression: Expression): string {
  if (expression.kind === 'field') return expression.field.name;
  return expression.kind === 'through' ? `${expression.relation.name}.${pathOf(expression.of)}` : '(computed)';
}

function hookQueryOf(query?: RecordsQuery): HookQuery {
  const sort = query?.orderBy.map(({ expression, descending }) => ({
    field: pathOf(expression),
    direction: descending ? ('desc' as const) : ('asc' as const),
  }));
  return { filters: [], sort: sort?.length ? sort : undefined, limit: query?.limit ?? undefined };
}

export function readHookContext(
  session: Session,
  object: ObjectModel,
  operation: ReadHookContext['operation'],
  query?: RecordsQuery,
): ReadHookContext {
  return { ...codeContext(session, object), operation, state: {}, query: hookQueryOf(query) };
}

/** Runs the before hooks of a read, and returns the filter that they add. */
export async function runBeforeRead(
  session: Session,
  object: ObjectModel,
  context: ReadHookContext,
): Promise<Predicate> {
  const originalLimit = context.query.limit;
  await runHooks(session, object, context.operation === 'find' ? 'beforeFind' : 'beforeCount', context);
  const path = ['(hook) query'];
  const { filters, limit } = withKnownKeys(context.query, ['filters', 'sort', 'limit'], path);
  // A hook's limit of 0 hides everything, even where limits do not apply, as in a count or a find by id.
  if (limit === 0 && limit !== originalLimit) return NEVER;
  const added = Array.isArray(filters) ? conditionsInList(filters) : [filters];
  const options = { ...parseOptions(session), path: [...path, 'filters'] };
  return added.length === 0 ? ALWAYS : allOf(added.map((filter) => parseFilter(object, filter, options)));
}

/** `filters` starts as a list. A hook may push onto it, or set keys on it as on a filter object. */
function conditionsInList(filters: readonly unknown[]): unknown[] {
  // A hook that pushes "and" joins its condition to the caller's, which is not in this list.
  const items = filters.slice(filters[0] === 'and' ? 1 : 0);
  const keyed = Object.entries(filters).filter(([key]) => !/^\d+$/.test(key));
  return [...(items.length > 0 ? [items] : []), ...(keyed.length > 0 ? [Object.fromEntries(keyed)] : [])];
}

/** The records that the caller can read: those that the permissions and `beforeFind` both let through. */
export async function readableFilter(session: Session, object: ObjectModel): Promise<Predicate> {
  const permitted = session.rights.rows(object, 'read');
  return isNever(permitted) ? NEVER : allOf([permitted, await beforeFindFilter(session, object)]);
}

/** The filter that `beforeFind` adds, for wherever the object is reached without being listed. */
export async function beforeFindFilter(session: Session, object: ObjectModel): Promise<Predicate> {
  if (!session.runtime.hooks.has(object, 'beforeFind')) return ALWAYS;
  return runBeforeRead(session, object, readHookContext(session, object, 'find'));
}

/** Applies the order and limit that the hooks have set. */
export function withHookPaging({ runtime }: Session, query: RecordsQuery, { sort, limit }: HookQuery): RecordsQuery {
  const { object } = query;
  const { limits } = runtime;
  const original = hookQueryOf(query);
  const level = { limits, object, path: ['(hook) query', 'sort'], depth: 1, used: { relations: 0 } };
  return {
    ...query,
    orderBy: isDeepStrictEqual(sort, original.sort) ? query.orderBy : parseOrder(object, sort, level),
    limit: limit === original.limit ? query.limit : pageSize('limit', limit, limits),
  };
}
