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

const idOf = (scope: TableRef): SQL => column(scope, scope.object.id);

export function fullText(scope: TableRef, values: readonly Expression[], text: Expression): FullText {
  const searched = values.map((expression) => ({ expression, value: valueSql(scope, expression) }));
  return new FullText(scope, searched, text);
}

export function scoreSql(scope: TableRef, score: Score): SQL {
  if (score.kind === 'relevance') return fullText(scope, score.of, score.text).relevance;
  if (score.kind === 'similarity') return new Vectors(scope, score).similarity;
  const scores = sql`(select jsonb_object_agg(id, score) from ${fused(scope, score)})`;
  return sql`coalesce((${scores} ->> ${idOf(scope)}::text)::numeric, 0)`;
}

/** The comparisons of a score that can be answered without working it out for every record. */
export function scoreComparisonSql(scope: TableRef, { left, op, right }: Comparison): SQL | undefined {
  if (!isScore(left)) return undefined;
  if (left.kind === 'similarity') return op === 'isNull' ? new Vectors(scope, left).isMissing : undefined;
  if (right?.kind !== 'literal' || (op !== 'gt' && op !== 'gte')) return undefined;
  const bound = valueSql(scope, right);
  const found =
    left.kind === 'relevance'
      ? fullText(scope, left.of, left.text).matches
      : sql`${idOf(scope)} = any(array(select id from ${fused(scope, left)}))`;
  const score = scoreSql(scope, left);
  return op === 'gt'
    ? sql`${bound} < 0 or ${found} and (${bound} = 0 or ${score} > ${bound})`
    : sql`${bound} <= 0 or ${found} and ${score} >= ${bound}`;
}

/**
 * Holds for the `count` nearest of the records that pass a filter, with their ties. Undefined without an index.
 * The index yields a fixed number of candidates. When too few of them pass, all records that pass are compared.
 */
export function amongNearest(scope: TableRef, node: Similarity, filter: Predicate, count: number): SQL | undefined {
  const ranksItself = nodesIn(filter).some(({ kind }) => kind === 'fusion');
  if (ranksItself || count > CANDIDATES.most || !new Vectors(scope, node).isIndexed) return undefined;
  const { builder, object } = scope;
  const cut = sql`fetch first ${inlineInteger(count)} rows with ties`;
  const candidates = Math.min(Math.max(CANDIDATES.least, count * CANDIDATES.perRecord), CANDIDATES.most);
  // A condition without a column is checked before the scan, and the setting ends with the transaction.
  const widened = sql`(select set_config('hnsw.ef_search', ${inlineInteger(candidates)}::text, true)) is not null`;
  const indexed = fromTable(builder, object);
  const { clause, distance } = new Vectors(indexed.scope, node).ordered(indexed);
  const near = sql`select ${idOf(clause.scope)} ${matching(clause, filter)} and ${widened} order by ${distance} ${cut}`;

  const enough = sql`(select count(*) >= ${inlineInteger(count)} from near)`;
  const all = fromTable(builder, object);
  const nearestFirst = sql`${scoreSql(all.scope, node)} desc nulls last`;
  const exact = sql`select ${idOf(all.scope)} ${matching(all, filter)} and not ${enough} order by ${nearestFirst} ${cut}`;
  const ids = sql`with near(id) as materialized (${near}) select id from near where ${enough} union all (${exact})`;
  return sql`${idOf(scope)} = any(array(${ids}))`;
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
    const source = fromTable(builder, object);
    const filter = allOf([ranked, isHit(score)]);
    const nearest = score.kind === 'similarity' ? amongNearest(source.scope, score, filter, depth) : undefined;
    const hits = matching({ ...source, where: nearest ?? source.where }, filter);
    const best = sql`select ${idOf(source.scope)}, ${scoreSql(source.scope, score)} ${hits} order by 2 desc, 1 limit ${inlineInteger(depth)}`;
    return sql`select id, rank() over (order by score desc) as place from (${best}) best(id, score)`;
  };
  return builder.shared(words.text, () => {
    const score = sql.raw(`round(sum(${RRF_K + 1}.0 / (${RRF_K} + place)) / 2, 12)`);
    return sql`select id, ${score} as score from (${ranking(words)} union all ${ranking(near)}) places group by id`;
  });
}
