import { memoize } from '../../common/values.js';
import type { Expression, Predicate } from '../../model/expression.js';
import { childrenOf } from '../../model/walk.js';
import { FormulaError } from './error.js';

const MAX_NODES = 2000;
/** The embedded database's JavaScript stack holds about 250 levels of SQL, and the query needs some of them. */
export const MAX_DEPTH = 150;

type Node = Expression | Predicate;

/** About how many levels of SQL a node puts around its children. */
function levelsOf(node: Node): number {
  if ('relation' in node) return 5;
  if (node.kind !== 'call' || node.fn === 'add' || node.fn === 'subtract') return 1;
  if (node.fn === 'concat') return node.args.length + 1;
  return node.fn === 'case' || node.fn === 'coalesce' ? 2 : 8;
}

/** The size as SQL, where a variable or another formula counts each time that it is used. */
export const sizeOf: (node: Node) => { nodes: number; depth: number } = memoize((node: Node) => {
  const size = { nodes: 1, depth: 1 };
  for (const child of node.kind === 'field' ? [node.field.expression] : childrenOf(node)) {
    if (!child) continue;
    const { nodes, depth } = sizeOf(child);
    size.nodes += nodes;
    size.depth = Math.max(size.depth, depth + levelsOf(node));
  }
  return size;
});

export const tooLarge = (): FormulaError =>
  new FormulaError(
    `The formula is too large: it has more than ${MAX_NODES} parts, or nests them too deeply.`,
    'A variable or another formula counts in full each time that it is used.',
  );

export function checkSize<T extends Node>(node: T): T {
  const { nodes, depth } = sizeOf(node);
  if (nodes > MAX_NODES || depth > MAX_DEPTH) throw tooLarge();
  return node;
}
