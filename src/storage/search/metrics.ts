import type { VectorMetric } from '../../fields/spec.js';
import { type SQL, sql } from '../drizzle.js';

export interface MetricSql {
  /** pgvector's distance operator. */
  readonly operator: string;
  readonly operatorClass: string;
  /** The same distance without pgvector, over the pairs of numbers `a` and `b`. */
  readonly distance: SQL;
  /** Higher for a shorter distance. */
  score(distance: SQL): SQL;
}

export const metrics: Readonly<Record<VectorMetric, MetricSql>> = {
  cosine: {
    operator: '<=>',
    operatorClass: 'vector_cosine_ops',
    distance: sql`1 - sum(a * b) / nullif(sqrt(sum(a * a) * sum(b * b)), 0)`,
    // A vector of zeros has no cosine.
    score: (distance) => sql`1 - coalesce(nullif(${distance}, 'NaN'), 1)`,
  },
  euclidean: {
    operator: '<->',
    operatorClass: 'vector_l2_ops',
    distance: sql`sqrt(sum((a - b) * (a - b)))`,
    score: (distance) => sql`1 / (1 + (${distance}))`,
  },
  inner_product: {
    operator: '<#>',
    operatorClass: 'vector_ip_ops',
    distance: sql`-sum(a * b)`,
    score: (distance) => sql`-(${distance})`,
  },
};
