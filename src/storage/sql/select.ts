import type { Predicate } from '../../model/expression.js';
import type { OrderKey, Paging, RecordsQuery, TotalsQuery } from '../../query/query.js';
import { type SQL, sql } from '../drizzle.js';
import { amongNearest } from '../search/scores.js';
import { matching, measureSql, valueSql } from './expressions.js';
import type { FromClause } from './from.js';
import { direction, either, rangesAfter, reversed } from './keyset.js';
import { inlineInteger } from './statement.js';
import { commaList, qualified } from './tables.js';

const LOCKS = { update: 'for no key update', delete: 'for update' };

const sortColumn = (index: number): string => `#${index}`;

export interface PickedRecords {
  /** A subquery of the chosen rows with all their columns, under the table's alias. */
  readonly from: SQL;
  readonly sortValues: readonly SQL[];
  readonly orderBy: SQL;
}

/** Picks the page in a subquery, so that joins and formulas run only for its rows. A backward page is reversed. */
export function pickRecords(
  clause: FromClause,
  query: RecordsQuery,
  order: readonly OrderKey[],
  limit: number,
): PickedRecords {
  const { table } = clause;
  const { page } = query;
  const keys = page?.backward ? reversed(order) : order;
  const [start, end] = page?.backward ? [page.before, page.after] : [page?.after, page?.before];
  const alias = sql.identifier(table.alias);
  const sorted = (prefix: SQL): SQL =>
    commaList(keys.map((key, index) => sql`${prefix}${sql.identifier(sortColumn(index))} ${direction(key)}`));
  const orderAndLimit = sql`order by ${sorted(sql``)} limit ${inlineInteger(limit)}`;

  const values = keys.map(
    (key, index) => sql`${valueSql(table, key.expression)} as ${sql.identifier(sortColumn(index))}`,
  );
  let rows = sql`select ${alias}.*, ${commaList(values)} ${matching(clause, query.filter)}`;
  const [first] = keys;
  const fromTheTop = table.ranked && !start && !end && !query.offset && first?.descending;
  if (fromTheTop && first.expression.kind === 'similarity') {
    const nearest = amongNearest(table, first.expression, query.filter, limit);
    if (nearest) rows = sql`${rows} and ${nearest}`;
  }
  if (end) rows = sql`${rows} and ${either(rangesAfter(table, reversed(keys), end.position))}`;
  const [range, nulls] = start ? rangesAfter(table, keys, start.position) : [];
  if (range && nulls)
    rows = sql`(${rows} and ${range} ${orderAndLimit}) union all (${rows} and ${nulls} ${orderAndLimit})`;
  else if (range) rows = sql`${rows} and ${range}`;

  const offset = query.offset && sql` offset ${table.builder.operand(query.offset)}`;
  const lock = query.lock && sql` ${sql.raw(LOCKS[query.lock])} of ${alias}`;
  return {
    from: sql`(${rows} ${orderAndLimit}${offset}${lock}) ${alias}`,
    sortValues: keys.map((_, index) => qualified(table.alias, sortColumn(index))),
    orderBy: sorted(sql`${alias}.`),
  };
}

/** Whether any record lies at or behind the cursor, on the side that the page does not read. */
export function selectAnyBehind(clause: FromClause, filter: Predicate, order: readonly OrderKey[], page: Paging): SQL {
  const keys = page.backward ? order : reversed(order);
  const sorted = commaList(keys.map((key) => sql`${valueSql(clause.table, key.expression)} ${direction(key)}`));
  const ranges = rangesAfter(clause.table, keys, (page.backward ? page.before : page.after)?.position ?? [], true);
  // An ordered look-up instead of `exists`, which may choose to scan the table for its one row.
  const found = ranges.map(
    (range) => sql`(select true ${matching(clause, filter)} and ${range} order by ${sorted} limit 1)`,
  );
  return sql`select coalesce(${commaList(found)}, false)`;
}

/** The groups' keys, then the measures. */
export function selectTotals(clause: FromClause, query: TotalsQuery, limit: number): SQL {
  const { table } = clause;
  const columns = [
    ...query.groupBy.map(({ expression }) => valueSql(table, expression)),
    ...query.measures.map(({ measure }) => measureSql(table, measure)),
  ];
  const totals = sql`select ${columns.length ? commaList(columns) : sql`count(*)`} ${matching(clause, query.filter)}`;
  const offset = query.offset && sql` offset ${table.builder.operand(query.offset)}`;
  if (query.groupBy.length === 0) return sql`${totals} limit ${inlineInteger(limit)}${offset}`;
  // By position, since an expression that holds parameters would not be recognized a second time.
  const keys = [...query.groupBy, ...query.measures].map(({ key }) => key);
  const groups = query.groupBy.map((_, index) => inlineInteger(index + 1));
  const requested = query.orderBy.map((key) => sql`${inlineInteger(keys.indexOf(key.key) + 1)} ${direction(key)}`);
  const order = commaList([...requested, ...groups]);
  return sql`${totals} group by ${commaList(groups)} order by ${order} limit ${inlineInteger(limit)}${offset}`;
}
