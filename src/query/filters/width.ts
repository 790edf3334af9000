import { type Limits, limitExceeded } from '../../common/limits.js';
import type { Expression, Filter } from '../../model/expression.js';
import { childrenOf } from '../../model/walk.js';
import { sizeOf } from '../formula/size.js';

/** Shared by the filters of one request. */
export interface FilterTally {
  conditions: number;
}

/** Planning a subquery takes the database far longer than planning a comparison. */
const RELATION_WEIGHT = 10;
const FORMULA_PARTS_PER_CONDITION = 10;

function widthOf(node: Expression | Filter | undefined): number {
  if (!node) return 0;
  if (node.kind === 'field') {
    const { expression } = node.field;
    return expression ? Math.floor(sizeOf(expression).nodes / FORMULA_PARTS_PER_CONDITION) : 0;
  }
  if (node.kind === 'text') return Math.max(1, node.fields.length);
  let width = 'relation' in node ? RELATION_WEIGHT : Number(node.kind === 'compare');
  for (const child of childrenOf(node)) width += widthOf(child);
  return width;
}

export function assertFewConditions(count: number, limits: Limits): void {
  if (count <= limits.filter_conditions) return;
  throw limitExceeded(limits, 'filter_conditions', 'There are too many conditions, so test a list with "in"');
}

export function counted(filter: Filter, { limits, used }: { limits: Limits; used?: FilterTally }): Filter {
  const tally = used ?? { conditions: 0 };
  tally.conditions += widthOf(filter);
  assertFewConditions(tally.conditions, limits);
  return filter;
}
