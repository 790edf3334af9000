import { LRUCache } from 'lru-cache';
import { authorize } from '../../access/authorize.js';
import type { Rights } from '../../access/rights.js';
import type { Limits } from '../../common/limits.js';
import type { Literal } from '../../model/expression.js';
import type { Query } from '../../query/query.js';
import { shapeOf } from '../../query/shape.js';
import type { Features } from '../../storage/connection/database.js';
import { type Plan, planQuery } from '../../storage/plan.js';

const PLANS_KEPT = 1000;
/** A plan's size follows that of its key, so this bounds the memory that very large queries can take. */
const KEY_CHARACTERS_KEPT = 2_000_000;

/** Authorizes and plans once per query shape and set of roles. Values and claims stay parameters. */
export class PlanCache {
  readonly #plans = new LRUCache<string, Plan>({
    max: PLANS_KEPT,
    maxSize: KEY_CHARACTERS_KEPT,
    sizeCalculation: (_plan, key) => key.length,
  });

  constructor(
    private readonly features: Features,
    private readonly limits: Limits,
  ) {}

  planFor(
    query: Query,
    rights: Rights,
    { key: shape, literals } = shapeOf(query),
  ): { plan: Plan; literals: readonly Literal[] } {
    const key = rights.key + shape;
    let plan = this.#plans.get(key);
    if (!plan) {
      plan = planQuery(authorize(query, rights), { features: this.features, limits: this.limits, literals });
      this.#plans.set(key, plan);
    }
    return { plan, literals };
  }
}
