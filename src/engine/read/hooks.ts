import { type Data, isData, own } from '../../common/values.js';
import { ALWAYS, allOf, type Expression, type Predicate } from '../../model/expression.js';
import { attributesOwner } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { nodesIn } from '../../model/walk.js';
import { allFields } from '../../query/json/selection.js';
import type { Query, RecordsQuery, ResultPage, Selection, TotalsQuery } from '../../query/query.js';
import { runHooks } from '../hooks/run.js';
import type { Session } from '../session.js';
import { executeQuery, type ReadResult } from './execute.js';
import {
  beforeFindFilter,
  type ReadHookContext,
  readHookContext,
  runBeforeRead,
  withHookPaging,
} from './hook-filters.js';

export interface ReadOptions {
  /** The root's `afterFind` gets the one record, not a list. */
  readonly byKey?: boolean;
  /** The root's records were just written, so they are returned even if `beforeFind` would now hide them. */
  readonly written?: boolean;
}

/** One level of a query after its before hooks, with what its after hooks need. */
interface Level {
  readonly query: Query;
  readonly context?: ReadHookContext;
  /** Keys that only `afterFind` gets to see. */
  readonly extraKeys: readonly string[];
  readonly children: ReadonlyMap<string, Level>;
}

type Slot = readonly [holder: Data, key: string];

/** Runs a query with its hooks. They run once per level of the query, however many parents that level has. */
export async function readWithHooks(session: Session, query: Query, options: ReadOptions = {}): Promise<ReadResult> {
  session.rights.assertMay(query.object, 'read');
  const root = await prepare(session, query, options);
  const relatedFilters = await hookFiltersOf(session, root.query);
  const holder = { result: await executeQuery(session, { ...root.query, relatedFilters }) };
  await finish(session, root, [[holder, 'result']], options);
  return holder.result;
}

/** The `beforeFind` filter of each object that the query reaches without listing it. */
export async function hookFiltersOf(session: Session, query: Query): Promise<Query['relatedFilters']> {
  const filters = [];
  for (const object of new Set(objectsReached(query))) {
    const filter = await beforeFindFilter(session, object);
    if (filter !== ALWAYS) filters.push({ object, filter });
  }
  return filters;
}

export function objectsReached(query: Query): ObjectModel[] {
  const inTree = (tree?: Expression | Predicate): ObjectModel[] =>
    (tree ? nodesIn(tree) : []).flatMap((node) => {
      if (node.kind === 'field') return attributesOwner(node.field)?.relation?.target ?? [];
      return 'relation' in node ? node.relation.target : [];
    });
  const parts =
    query.kind === 'totals'
      ? [...query.groupBy.map(({ expression }) => expression), ...query.measures.map(({ measure }) => measure.of)]
      : query.orderBy.map(({ expression }) => expression);
  const selected = query.kind === 'totals' ? [] : query.select;
  return [
    ...[query.filter, ...parts].flatMap(inTree),
    ...selected.flatMap((item) => (item.kind === 'value' ? inTree(item.expression) : objectsReached(item.query))),
  ];
}

function prepare(session: Session, query: Query, options: ReadOptions): Promise<Level> {
  return query.kind === 'totals' ? prepareTotals(session, query) : prepareRecords(session, query, options);
}

/** What `beforeFind` hides from a list is left out of counts and sums too. */
async function prepareTotals(session: Session, query: TotalsQuery): Promise<Level> {
  const { object } = query;
  const counted = session.runtime.hooks.has(object, 'beforeCount', 'afterCount');
  const context = counted ? readHookContext(session, object, 'count') : undefined;
  const findFilter = await beforeFindFilter(session, object);
  const countFilter = context ? await runBeforeRead(session, object, context) : ALWAYS;
  const trustedFilter = allOf([query.trustedFilter ?? ALWAYS, findFilter, countFilter]);
  return { query: { ...query, trustedFilter }, context, extraKeys: [], children: new Map() };
}

async function prepareRecords(session: Session, given: RecordsQuery, { byKey, written }: ReadOptions): Promise<Level> {
  const { object } = given;
  const { hooks } = session.runtime;
  const hooked = hooks.has(object, 'beforeFind', 'afterFind') && session.rights.may(object, 'read');
  const context = hooked ? readHookContext(session, object, 'find', given) : undefined;
  let query = given;
  if (context && !written) {
    const trustedFilter = allOf([given.trustedFilter ?? ALWAYS, await runBeforeRead(session, object, context)]);
    query = { ...(byKey ? given : withHookPaging(session, given, context.query)), trustedFilter };
  }
  const children = new Map<string, Level>();
  const select: Selection[] = [];
  for (const item of given.select) {
    if (item.kind === 'value') select.push(item);
    else {
      const child = await prepare(session, item.query, {});
      children.set(item.key, child);
      select.push({ ...item, query: child.query });
    }
  }
  const missing = ({ key }: Selection): boolean => !select.some((item) => item.key === key);
  const extra = hooks.has(object, 'afterFind') ? allFields(object).filter(missing) : [];
  const extraKeys = extra.map(({ key }) => key);
  return { query: { ...query, select: [...select, ...extra] }, context, extraKeys, children };
}

function recordsIn(query: RecordsQuery, result: unknown): Data[] {
  if (Array.isArray(result)) return result;
  if (!isData(result)) return [];
  return query.page ? recordsIn(query, result.items) : [result];
}

async function finish(session: Session, level: Level, slots: readonly Slot[], root?: ReadOptions): Promise<void> {
  const { query, context } = level;
  if (query.kind === 'totals') return context && finishCounts(session, query, context, slots);
  const records = [...new Set(slots.flatMap(([holder, key]) => recordsIn(query, own(holder, key))))];
  for (const [key, child] of level.children) {
    const childSlots = records.map((record): Slot => [record, key]);
    await finish(session, child, childSlots);
  }
  if (!context || !session.runtime.hooks.has(query.object, 'afterFind') || slots.length === 0) return;
  const idKey = query.object.id.name;
  const ids = new Map(records.map((record) => [record, record[idKey]]));
  context.result = root?.byKey ? (records[0] ?? null) : [...records];
  await runHooks(session, query.object, 'afterFind', context);
  const kept = [context.result].flat().filter(isData);
  // A hook may hand back the records that it was given, or copies of them.
  const places = new Map<unknown, number>(kept.flatMap((record, at) => [[record[idKey], at] as const, [record, at]]));
  const survivors = (list: readonly Data[]): { record: Data; from: number; at: number }[] =>
    list
      .flatMap((given, from) => {
        const at = places.get(given) ?? places.get(ids.get(given)) ?? -1;
        const record = kept[at];
        return record ? [{ record, from, at }] : [];
      })
      .sort((a, b) => a.at - b.at);
  const pages = new Set<unknown>();
  for (const [holder, key] of slots) {
    const result = own(holder, key);
    if (result === undefined || pages.has(result)) continue;
    const left = survivors(recordsIn(query, result));
    const items = left.map(({ record }) => record);
    if (query.page) {
      Object.assign(result as ResultPage<Data>, { items, readAt: left.map(({ from }) => from) });
      pages.add(result);
    } else holder[key] = root ? kept : Array.isArray(result) ? items : (items[0] ?? null);
  }
  for (const record of kept) for (const key of level.extraKeys) delete record[key];
}

async function finishCounts(
  session: Session,
  query: TotalsQuery,
  context: ReadHookContext,
  slots: readonly Slot[],
): Promise<void> {
  const count = query.measures.find(({ measure }) => measure.fn === 'count' && !measure.of);
  if (!count || query.groupBy.length > 0) return;
  for (const totals of new Set(slots.map(([holder, key]) => own(holder, key)).filter(isData))) {
    context.result = totals[count.key];
    await runHooks(session, query.object, 'afterCount', context);
    totals[count.key] = context.result;
  }
}
