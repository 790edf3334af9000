import { GatewayError } from '../../common/errors.js';
import { type Limits, limitExceeded } from '../../common/limits.js';
import type { Expression, Predicate } from '../../model/expression.js';
import { childrenOf } from '../../model/walk.js';
import { sizeOf } from '../formula/size.js';

/** Shared by the filters of one request. */
export interface FilterTally {
  conditions: number;
}

/** Planning a subquery takes the database far longer than planning a comparison. */
const RELATION_WEIGHT = 10;
const JOIN_WEIGHT = 3;
const FORMULA_PARTS_PER_CONDITION = 10;

/** The embedded database runs on the JavaScript stack, which holds about 250 levels of SQL. */
const MAX_SQL_DEPTH = 220;

/**
 * Estimates a filter's planning cost. PostgreSQL turns a subquery into a join where it can, and each join costs
 * more to plan than the last. Otherwise it plans the whole subquery twice.
 */
function costOf(node: Expression | Predicate | undefined, joinable: boolean, joins: { count: number }): number {
  if (!node) return 0;
  if (node.kind === 'field') {
    const { expression } = node.field;
    return expression ? Math.floor(sizeOf(expression).nodes / FORMULA_PARTS_PER_CONDITION) : 0;
  }
  if (node.kind === 'text') return Math.max(1, node.fields.length);
  const isRelation = 'relation' in node;
  const inside =
    isRelation || (joinable && (node.kind === 'and' || (node.kind === 'not' && node.part.kind === 'some')));
  let cost = 0;
  for (const child of childrenOf(node)) cost += costOf(child, inside, joins);
  if (isRelation) return RELATION_WEIGHT + (joinable ? cost + JOIN_WEIGHT * joins.count++ : 2 * cost);
  return cost + Number(node.kind === 'compare');
}

export function assertFewConditions(count: number, limits: Limits): void {
  if (count <= limits.filter_conditions) return;
  throw limitExceeded(limits, 'filter_conditions', 'The filters have too many conditions or relations');
}

export function checkCost(filter: Predicate, { limits, used }: { limits: Limits; used?: FilterTally }): Predicate {
  const tally = used ?? { conditions: 0 };
  const cost = costOf(filter, true, { count: 0 });
  tally.conditions += cost;
  assertFewConditions(tally.conditions, limits);
  if (cost > RELATION_WEIGHT && sizeOf(filter).depth > MAX_SQL_DEPTH) {
    const message = 'The filter and the formulas in it are nested too deeply for the database.';
    throw new GatewayError('LIMIT_EXCEEDED', message);
  }
  return filter;
}
