// This folder builds the SQL and the indexes for full-text, vector and hybrid search.

import { badInput } from '../../common/errors.js';
import {
  allOf,
  type Comparison,
  type Expression,
  type Fusion,
  isScore,
  type Predicate,
  type Score,
  type Similarity,
} from '../../model/expression.js';
import { nodesIn } from '../../model/walk.js';
import { isHit } from '../../query/search.js';
import { type SQL, sql } from '../drizzle.js';
import { matching, valueSql } from '../sql/expressions.js';
import { column, fromTable, type TableRef } from '../sql/from.js';
import { inlineInteger } from '../sql/statement.js';
import { FullText } from './fulltext.js';
import { Vectors } from './vectors.js';

/** The usual constant of reciprocal rank fusion: the higher, the less the first places stand out. */
const RRF_K = 60;
const CANDIDATES = { least: 200, perRecord: 4, most: 1000 };

const idOf = (table: TableRef): SQL => column(table, table.object.id);

export function fullText(table: TableRef, values: readonly Expression[], text: Expression): FullText {
  const searched = values.map((expression) => ({ expression, value: valueSql(table, expression) }));
  return new FullText(table, searched, text);
}

export function scoreSql(table: TableRef, score: Score): SQL {
  if (score.kind === 'relevance') return fullText(table, score.of, score.text).relevance;
  if (score.kind === 'similarity') return new Vectors(table, score).similarity;
  const scores = sql`(select jsonb_object_agg(id, score) from ${fused(table, score)})`;
  return sql`coalesce((${scores} ->> ${idOf(table)}::text)::numeric, 0)`;
}

/** Compiles a score comparison that needs no score for every record. Undefined for any other. */
export function scoreComparisonSql(table: TableRef, { left, op, right }: Comparison): SQL | undefined {
  if (!isScore(left)) return undefined;
  if (left.kind === 'similarity') return op === 'isNull' ? new Vectors(table, left).isMissing : undefined;
  if (right?.kind !== 'literal' || (op !== 'gt' && op !== 'gte')) return undefined;
  const bound = valueSql(table, right);
  const found =
    left.kind === 'relevance'
      ? fullText(table, left.of, left.text).matches
      : sql`${idOf(table)} = any(array(select id from ${fused(table, left)}))`;
  const score = scoreSql(table, left);
  return op === 'gt'
    ? sql`${bound} < 0 or ${found} and (${bound} = 0 or ${score} > ${bound})`
    : sql`${bound} <= 0 or ${found} and ${score} >= ${bound}`;
}

/**
 * Matches the `count` nearest records that pass a filter, with ties. Undefined without an index. The index yields a
 * fixed number of candidates. If too few of them pass, all records that pass are compared.
 */
export function amongNearest(table: TableRef, node: Similarity, filter: Predicate, count: number): SQL | undefined {
  const ranksItself = nodesIn(filter).some(({ kind }) => kind === 'fusion');
  if (ranksItself || count > CANDIDATES.most || !new Vectors(table, node).isIndexed) return undefined;
  const { builder, object } = table;
  const fetchFirst = sql`fetch first ${inlineInteger(count)} rows with ties`;
  const candidates = Math.min(Math.max(CANDIDATES.least, count * CANDIDATES.perRecord), CANDIDATES.most);
  // A condition without a column is checked before the scan, and the setting ends with the transaction.
  const widened = sql`(select set_config('hnsw.ef_search', ${inlineInteger(candidates)}::text, true)) is not null`;
  const indexed = fromTable(builder, object);
  const { clause, distance } = new Vectors(indexed.table, node).ordered(indexed);
  const near = sql`select ${idOf(clause.table)} ${matching(clause, filter)} and ${widened} order by ${distance} ${fetchFirst}`;

  const enough = sql`(select count(*) >= ${inlineInteger(count)} from near)`;
  const all = fromTable(builder, object);
  const nearestFirst = sql`${scoreSql(all.table, node)} desc nulls last`;
  const exact = sql`select ${idOf(all.table)} ${matching(all, filter)} and not ${enough} order by ${nearestFirst} ${fetchFirst}`;
  const ids = sql`with near(id) as materialized (${near}) select id from near where ${enough} union all (${exact})`;
  return sql`${idOf(table)} = any(array(${ids}))`;
}

/** What a hybrid search ranks: the records that pass all of a query's conditions but those on its own score. */
export function rankedBy(filter: Predicate): Predicate {
  const parts = filter.kind === 'and' ? filter.parts : [filter];
  return allOf(parts.filter((part) => !nodesIn(part).some(({ kind }) => kind === 'fusion')));
}

/** A table of `id` and `score`, worked out once for the statement. A score of 1 is first in both rankings. */
function fused({ builder, object, ranked }: TableRef, { words, near, depth }: Fusion): SQL {
  if (!ranked) throw badInput('A hybrid search ranks the records of the query itself, not those behind a relation.');
  const ranking = (score: Score): SQL => {
    const clause = fromTable(builder, object);
    const filter = allOf([ranked, isHit(score)]);
    const nearest = score.kind === 'similarity' ? amongNearest(clause.table, score, filter, depth) : undefined;
    const hits = matching({ ...clause, where: nearest ?? clause.where }, filter);
    const best = sql`select ${idOf(clause.table)}, ${scoreSql(clause.table, score)} ${hits} order by 2 desc, 1 limit ${inlineInteger(depth)}`;
    return sql`select id, rank() over (order by score desc) as place from (${best}) best(id, score)`;
  };
  return builder.shared(words.text, () => {
    const score = sql.raw(`round(sum(${RRF_K + 1}.0 / (${RRF_K} + place)) / 2, 12)`);
    return sql`select id, ${score} as score from (${ranking(words)} union all ${ranking(near)}) places group by id`;
  });
}
