import { badInput } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import { ALWAYS, allOf, type Interval, type Measure, type Predicate, typeOf } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { countQuery } from '../../query/builders.js';
import { parseMeasure } from '../../query/json/measures.js';
import { decodeCursor, pageOffset, pageSize } from '../../query/paging.js';
import { resolveValuePath } from '../../query/paths.js';
import type { RecordsQuery, Selection, TotalsQuery } from '../../query/query.js';
import type { Lookahead } from './lookahead.js';
import { orderOf } from './order.js';
import { conditionsOf } from './where.js';

type Selector = (object: ObjectModel, lookahead: Lookahead) => readonly Selection[];

export function whereOf(object: ObjectModel, { request }: Lookahead, args: Data): Predicate {
  if (args.where === undefined && args.filters === undefined) return ALWAYS;
  return allOf(conditionsOf(request.session, object, args));
}

export function listQuery(object: ObjectModel, lookahead: Lookahead, args: Data, select: Selector): RecordsQuery {
  const { limits } = lookahead.request.session.runtime;
  return {
    kind: 'records',
    object,
    filter: whereOf(object, lookahead, args),
    select: select(object, lookahead),
    orderBy: orderOf(object, args.orderBy, limits),
    limit: pageSize('limit', args.limit, limits),
    offset: pageOffset('offset', args.offset),
  };
}

const named = (fields: readonly Lookahead[], name: string): Lookahead[] =>
  fields.filter((field) => field.name === name);
const below = (fields: readonly Lookahead[], name: string): Lookahead[] =>
  named(fields, name).flatMap((field) => field.fields());

export function connectionQuery(object: ObjectModel, lookahead: Lookahead, args: Data, select: Selector): RecordsQuery {
  const { limits } = lookahead.request.session.runtime;
  const [first, last] = [args.first ?? undefined, args.last ?? undefined];
  if (first !== undefined && last !== undefined) throw badInput('Give "first" or "last", not both.');
  const [after, before] = [decodeCursor('after', args.after), decodeCursor('before', args.before)];
  const backward = last !== undefined || (first === undefined && before !== undefined && !after);
  const fields = lookahead.fields();
  const merged = lookahead.merge([...named(fields, 'nodes'), ...named(below(fields, 'edges'), 'node')]);
  const lookBehind = named(below(fields, 'pageInfo'), backward ? 'hasNextPage' : 'hasPreviousPage').length > 0;
  return {
    ...listQuery(object, merged, args, select),
    limit: pageSize(backward ? 'last' : 'first', last ?? first, limits),
    page: { backward, after, before, lookBehind, total: named(fields, 'totalCount').length > 0 },
  };
}

export function aggregateQuery(object: ObjectModel, lookahead: Lookahead, args: Data): TotalsQuery {
  const options = { limits: lookahead.request.session.runtime.limits };
  const measures = lookahead.fields().flatMap((field): { key: string; measure: Measure }[] => {
    const fn = field.name;
    if (fn === 'count') return [{ key: fn, measure: { fn } }];
    return field
      .fields()
      .map(({ name }) => ({ key: `${fn}.${name}`, measure: parseMeasure(object, { fn, field: name }, options) }));
  });
  const groupBy = (Array.isArray(args.by) ? args.by : []).filter(isData).map(({ field, interval }, index, all) => {
    const path = ['by', index];
    if (all.findIndex((other) => other.field === field) < index) throw badInput(`"${field}" is given twice.`, path);
    const [key, of] = [`key.${field}`, resolveValuePath(object, String(field), { ...options, path })];
    if (!interval) return { key, expression: of };
    if (!typeOf(of).kind.startsWith('date')) throw badInput(`"${field}" is not a date, so it takes no interval.`, path);
    return { key, expression: { kind: 'bucket', interval: String(interval).toLowerCase() as Interval, of } as const };
  });
  return { ...countQuery(object, whereOf(object, lookahead, args)), groupBy, measures };
}
