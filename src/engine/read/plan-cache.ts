import { authorize } from '../../access/authorize.js';
import type { Rights } from '../../access/rights.js';
import type { Limits } from '../../common/limits.js';
import { RepeatCache } from '../../common/repeat-cache.js';
import type { Literal } from '../../model/expression.js';
import type { Query } from '../../query/query.js';
import { shapeOf } from '../../query/shape.js';
import type { DatabaseFeatures } from '../../storage/connection/database.js';
import { type CombinedPlan, type PlanEntry, planCombined, planQuery, type QueryPlan } from '../../storage/planner.js';

const MAX_PLANS = 1000;
/** The total length of keys and SQL. This bounds the memory that very large queries can take. */
const MAX_CHARACTERS = 4_000_000;

/** Up to this many records, one combined statement costs less than a transaction. Beyond, its wide rows cost more. */
const FEW_RECORDS = 500;
/** This many reads repay the planning of a combined statement. */
const SMALL_READS_TO_COMBINE = 10;

const sqlLength = (entries: readonly PlanEntry[]): number =>
  entries.reduce((sum, entry) => {
    if (entry.kind === 'batched') return sum + entry.plan.rows.text.length + sqlLength(entry.plan.entries);
    return entry.kind === 'joined' ? sum + sqlLength(entry.entries) : sum;
  }, 0);

export interface BoundPlan {
  readonly plan: QueryPlan;
  readonly literals: readonly Literal[];
  /** It came from the cache, so its statements are worth preparing. */
  readonly repeated: boolean;
}

/** Authorizes and plans once per query shape and set of roles. Values and claims stay parameters. */
export class PlanCache {
  readonly #plans = new RepeatCache<QueryPlan>({
    max: MAX_PLANS,
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (plan, key) => key.length + plan.rows.text.length + sqlLength(plan.entries),
  });

  readonly #combined = new WeakMap<QueryPlan, CombinedPlan | undefined>();
  readonly #smallReadsInARow = new WeakMap<QueryPlan, number>();

  constructor(
    private readonly features: DatabaseFeatures,
    private readonly limits: Limits,
  ) {}

  planFor(query: Query, rights: Rights, { key: shape, literals } = shapeOf(query)): BoundPlan {
    const key = rights.key + shape;
    let plan = this.#plans.get(key);
    const repeated = plan !== undefined;
    if (!plan) {
      plan = planQuery(authorize(query, rights), { features: this.features, limits: this.limits, literals });
      this.#plans.set(key, plan);
    }
    return { plan, literals, repeated };
  }

  noteSize({ plan }: BoundPlan, records: number): void {
    this.#smallReadsInARow.set(plan, records > FEW_RECORDS ? 0 : (this.#smallReadsInARow.get(plan) ?? 0) + 1);
  }

  isUsuallySmall({ plan }: BoundPlan): boolean {
    return (this.#smallReadsInARow.get(plan) ?? 0) >= SMALL_READS_TO_COMBINE;
  }

  /** The same query as one statement, unless it is too wide for that. */
  combinedFor(query: Query, rights: Rights, { plan, literals }: BoundPlan): CombinedPlan | undefined {
    if (!this.#combined.has(plan)) {
      const options = { features: this.features, limits: this.limits, literals };
      this.#combined.set(plan, planCombined(authorize(query, rights), options));
    }
    return this.#combined.get(plan);
  }
}
