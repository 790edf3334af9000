import { memoize } from '../../common/values.js';
import type { Expression, Filter } from '../../model/expression.js';
import { childrenOf } from '../../model/walk.js';
import { FormulaError } from './error.js';

const MOST_NODES = 2000;
export const DEEPEST = 120;

type Node = Expression | Filter;

/** As SQL will spell it out: a variable or another formula counts each time that it is used. */
const sizeOf: (node: Node) => { nodes: number; depth: number } = memoize((node: Node) => {
  const size = { nodes: 1, depth: 1 };
  for (const child of node.kind === 'field' ? [node.field.expression] : childrenOf(node)) {
    if (!child) continue;
    const { nodes, depth } = sizeOf(child);
    size.nodes += nodes;
    size.depth = Math.max(size.depth, depth + 1);
  }
  return size;
});

export const tooLarge = (): FormulaError =>
  new FormulaError(
    `The formula is too large: it may have ${MOST_NODES} parts, nested ${DEEPEST} deep.`,
    'A variable or another formula counts in full each time that it is used.',
  );

export function bounded<T extends Node>(node: T): T {
  const { nodes, depth } = sizeOf(node);
  if (nodes > MOST_NODES || depth > DEEPEST) throw tooLarge();
  return node;
}
