import { badInput } from '../../common/errors.js';
import type { Similarity } from '../../model/expression.js';
import { inExtension, isPgvector, pgvectorType } from '../connection/extensions.js';
import { type SQL, sql } from '../drizzle.js';
import { columnTypeOf } from '../layout.js';
import { column, type FromClause, type TableRef } from '../sql/from.js';
import { columnOf, qualified } from '../sql/tables.js';
import { EMBEDDINGS, embeddingsOf } from './embeddings.js';
import { fitsHnsw, hasHnsw, MAX_PGVECTOR_DIMENSIONS } from './indexes.js';
import { type MetricSql, metrics } from './metrics.js';

/** The vectors that one search compares with: a field's, or the managed embeddings. */
export class Vectors {
  readonly #dimension: number;

  constructor(
    private readonly table: TableRef,
    private readonly node: Similarity,
  ) {
    // Only the read path gives a query its embeddings.
    if (node.text || !node.dimension) throw badInput('A subscription or a rule cannot search by "ai.search".');
    this.#dimension = node.dimension;
    table.builder.planForValues();
  }

  get isMissing(): SQL {
    // Not `exists`, for which PostgreSQL may read all embeddings to check a few.
    return sql`${this.node.field ? this.#own() : this.#ofRecord(() => sql`true`)} is null`;
  }

  get similarity(): SQL {
    const { distance, score } = this.#metric;
    const closeness = (vector: SQL): SQL => {
      if (this.#usesPgvector) return sql`(${score(this.#distance(vector))})::numeric`;
      const pairs = sql`unnest(${vector}::real[]::float8[], ${this.#sought}::float8[]) pair(a, b)`;
      return sql`(select (${score(distance)})::numeric from ${pairs})`;
    };
    if (!this.node.field) return this.#ofRecord(closeness);
    return sql`(case when ${this.#own()} is not null then ${closeness(this.#own())} end)`;
  }

  get isIndexed(): boolean {
    const { field } = this.node;
    const { features } = this.table.builder;
    if (!field) return fitsHnsw(this.#dimension, features);
    return this.#usesPgvector && hasHnsw(field, features);
  }

  /** The records that have a vector, and the distance by which the index orders them. */
  ordered(clause: FromClause): { clause: FromClause; distance: SQL } {
    if (this.node.field) {
      const where = sql`${clause.where} and ${this.#own()} is not null`;
      return { clause: { ...clause, where }, distance: this.#distance(this.#own()) };
    }
    const { from, where, vector } = this.#managed();
    const joined = sql`${clause.from} join ${from} on ${where}`;
    return { clause: { ...clause, from: joined }, distance: this.#distance(vector) };
  }

  get #usesPgvector(): boolean {
    const { field } = this.node;
    const { features } = this.table.builder;
    if (field) return features.vector && isPgvector(columnTypeOf(field, features));
    return features.vector && this.#dimension <= MAX_PGVECTOR_DIMENSIONS;
  }

  get #metric(): MetricSql {
    return metrics[this.node.field?.metric ?? 'cosine'];
  }

  get #sought(): SQL {
    return this.table.builder.operand(this.node.vector);
  }

  #distance(vector: SQL): SQL {
    const { features } = this.table.builder;
    const [sized, unsized] = [pgvectorType(features, this.#dimension), pgvectorType(features)].map(sql.raw);
    const operator = sql.raw(`operator(${inExtension(features, 'vector', this.#metric.operator)})`);
    return sql`${vector}::${sized} ${operator} ${this.#sought}::${unsized}`;
  }

  #own(): SQL {
    const { field } = this.node;
    return sql`${field && columnOf(field, this.table.alias)}`;
  }

  #managed(): { from: SQL; where: SQL; vector: SQL } {
    const { object, builder } = this.table;
    const alias = builder.alias();
    const ofRecord = sql`${qualified(alias, 'record_id')} = ${column(this.table, object.id)}::text`;
    return {
      from: sql`${sql.raw(EMBEDDINGS)} ${sql.identifier(alias)}`,
      where: sql`${ofRecord} and ${sql.raw(embeddingsOf(object, this.#dimension, `${alias}.`))}`,
      vector: qualified(alias, 'vector'),
    };
  }

  #ofRecord(value: (vector: SQL) => SQL): SQL {
    const { from, where, vector } = this.#managed();
    return sql`(select ${value(vector)} from ${from} where ${where})`;
  }
}
