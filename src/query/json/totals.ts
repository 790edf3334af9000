import { badInput } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { didYouMean } from '../../common/suggest.js';
import { type Data, isData, quote } from '../../common/values.js';
import { isSortable } from '../../fields/kinds.js';
import { INTERVALS, typeOf } from '../../model/expression.js';
import { oneSpelling, withKnownKeys } from '../keys.js';
import { resolveValuePath } from '../paths.js';
import type { TotalsQuery } from '../query.js';
import { parseSerialOrder } from '../serial/order.js';
import { filterOf, ORDER_KEYS, type QueryLevel, under, windowOf } from './context.js';
import { parseMeasure, resultName } from './measures.js';
import { sortTerms } from './order.js';

export const TOTALS_KEYS = ['groupBy', 'aggregate', 'aggregations'] as const;

export function parseTotals(request: Data, level: QueryLevel): TotalsQuery {
  const groupBy = groupsOf(request.groupBy ?? [], under(level, 'groupBy'));
  const [measuresKey, raw] = oneSpelling(request, ['aggregate', 'aggregations'], level.path);
  const measures = measuresOf(raw ?? [], under(level, measuresKey));
  const keys = [...groupBy, ...measures].map(({ key }) => key);
  if (keys.length === 0) throw badInput('Name at least one field in "groupBy" or one function in "aggregate".');
  const repeated = keys.find((key, index) => keys.indexOf(key) < index);
  if (repeated) throw badInput(`Two results are named "${repeated}"; give one of them an "alias".`);
  const { fields = [] } = request;
  if (!Array.isArray(fields) || !fields.every((name) => keys.includes(name))) {
    throw badInput(`Beside "groupBy" or "aggregate", a result holds only ${keys.join(', ')}.`, ['fields']);
  }

  const [orderKey, order] = oneSpelling(request, ORDER_KEYS, level.path);
  const terms = sortTerms(order, under(level, orderKey), (name) => keys.includes(name));
  const orderBy = terms.map(({ name, descending, nullsFirst, path }) => {
    if (!keys.includes(name))
      throw badInput(`${quote(name)} is no group or aggregate of this query.${didYouMean(name, keys)}`, path);
    if (nullsFirst !== descending) throw badInput('Groups always sort null as the largest value.', path);
    return { key: name, descending };
  });
  const filter = filterOf(request, level);
  return { kind: 'totals', object: level.object, filter, groupBy, measures, orderBy, ...windowOf(request, level) };
}

function listOf(items: unknown, { path, limits }: QueryLevel): unknown[] {
  if (!Array.isArray(items)) throw badInput(`Expected a list, not ${quote(items)}.`, path);
  if (items.length > limits.relation_fields)
    throw limitExceeded(limits, 'relation_fields', 'The query has too many groups or aggregates');
  return [...items];
}

function groupsOf(input: unknown, outer: QueryLevel): TotalsQuery['groupBy'] {
  return listOf(typeof input === 'string' ? parseSerialOrder(input, outer.limits) : input, outer).map((item, index) => {
    const level = under(outer, index);
    const { path } = level;
    const longForm = typeof item === 'string' ? { field: item } : item;
    const group = withKnownKeys(longForm, ['field', 'interval', 'date_interval', 'alias'], path);
    if (typeof group.field !== 'string') throw badInput('A group needs a "field".', path);
    const key = group.alias === undefined ? group.field : resultName(group.alias, path);
    const of = resolveValuePath(level.object, group.field, level);
    const type = typeOf(of);
    if (!isSortable(type)) throw badInput(`"${group.field}" holds a list or JSON, which cannot be grouped.`, path);
    const [, requested] = oneSpelling(group, ['interval', 'date_interval'], path);
    if (requested === undefined) return { key, expression: of };
    const interval = INTERVALS.find((name) => typeof requested === 'string' && name === requested.toLowerCase());
    if (!interval) throw badInput(`An interval is one of ${INTERVALS.join(', ')}, not ${quote(requested)}.`, path);
    if (type.kind !== 'date' && type.kind !== 'datetime')
      throw badInput(`"${group.field}" is no date, so it takes no interval.`, path);
    return { key, expression: { kind: 'bucket', interval, of } };
  });
}

/** A list of `{ func, field, alias }`, or a map from each alias to the rest. */
function measuresOf(input: unknown, outer: QueryLevel): TotalsQuery['measures'] {
  const aliases = isData(input) ? Object.keys(input) : undefined;
  return listOf(isData(input) ? Object.values(input) : input, outer).map((item, index) => {
    const level = under(outer, aliases?.[index] ?? index);
    const known = ['func', 'function', 'op', 'field', 'separator', ...(aliases ? [] : ['alias'])];
    const raw = withKnownKeys(item, known, level.path);
    const [, fn] = oneSpelling(raw, ['func', 'function', 'op'], level.path);
    const measure = parseMeasure(level.object, { ...raw, fn }, level);
    const unnamed = measure.of ? `${fn}_${String(raw.field).replaceAll('.', '_')}` : 'count';
    return { key: resultName(aliases?.[index] ?? raw.alias ?? unnamed, level.path), measure };
  });
}
