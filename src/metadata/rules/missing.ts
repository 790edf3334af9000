import { allOf, anyOf, compare, type Expression, type Filter, not, some, typeOf } from '../../model/expression.js';

const isPresenceTest = (filter: Filter): boolean =>
  filter.kind === 'compare' && (filter.op === 'isNull' || filter.op === 'isEmpty');

const missing = (side: Expression | undefined): Filter[] =>
  !side || side.kind === 'literal' ? [] : [compare(side, typeOf(side).list ? 'isEmpty' : 'isNull')];

/**
 * The assertion that a rule makes, in which a comparison with a missing value passes. A negated comparison does so
 * already, and a test for presence is how a rule demands a value.
 */
export function passingWhenMissing(filter: Filter): Filter {
  switch (filter.kind) {
    case 'and':
      return allOf(filter.parts.map(passingWhenMissing));
    case 'or':
      return anyOf(filter.parts.map(passingWhenMissing));
    case 'compare':
      return isPresenceTest(filter) ? filter : anyOf([...missing(filter.left), ...missing(filter.right), filter]);
    case 'not':
      if (filter.part.kind === 'and') return anyOf(filter.part.parts.map((part) => passingWhenMissing(not(part))));
      if (filter.part.kind === 'or') return allOf(filter.part.parts.map((part) => passingWhenMissing(not(part))));
      return filter;
    case 'some':
      if (filter.relation.many || demandsValue(filter.filter)) return filter;
      return not(some(filter.relation, not(passingWhenMissing(filter.filter))));
    default:
      return filter;
  }
}

function demandsValue(filter: Filter): boolean {
  return filter.kind === 'some' ? demandsValue(filter.filter) : filter.kind === 'not' && isPresenceTest(filter.part);
}
