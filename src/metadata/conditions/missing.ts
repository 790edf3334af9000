import {
  ALWAYS,
  anyOf,
  type Comparison,
  compare,
  type Expression,
  not,
  type Predicate,
  some,
  typeOf,
} from '../../model/expression.js';
import { nodesIn } from '../../model/walk.js';

const comparesValues = (node: Predicate | Expression): boolean => node.kind === 'compare' && node.right !== undefined;

function missingSides({ left, right }: Comparison): Predicate[] {
  if (!right) return [];
  const sides = [left, right].filter((side) => side.kind !== 'literal');
  return sides.map((side) => compare(side, side === left && typeOf(side).list ? 'isEmpty' : 'isNull'));
}

/** Makes a filter act like a SQL CHECK: a comparison with a missing value never makes it fail. */
export function passingWhenMissing(filter: Predicate, wanted = true): Predicate {
  switch (filter.kind) {
    case 'and':
    case 'or':
      return { ...filter, parts: filter.parts.map((part) => passingWhenMissing(part, wanted)) };
    case 'not':
      return not(passingWhenMissing(filter.part, !wanted));
    case 'compare':
      return wanted ? anyOf([filter, ...missingSides(filter)]) : filter;
    case 'some': {
      const { relation } = filter;
      const reached = some(relation, passingWhenMissing(filter.filter, wanted));
      const excusable = wanted && !relation.many && nodesIn(filter.filter).some(comparesValues);
      return excusable ? anyOf([reached, not(some(relation, ALWAYS))]) : reached;
    }
    case 'text':
    case 'shared':
      return filter;
  }
}
