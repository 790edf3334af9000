import type { Dynamic, Expression, Predicate } from './expression.js';
import type { Field } from './object.js';

type Node = Expression | Predicate;

export function childrenOf(node: Node): readonly (Node | undefined)[] {
  switch (node.kind) {
    case 'and':
    case 'or':
      return node.parts;
    case 'not':
      return [node.part];
    case 'compare':
      return [node.left, node.right];
    case 'some':
    case 'test':
      return [node.filter];
    case 'through':
    case 'aggregate':
      return [node.filter, node.of];
    case 'bucket':
      return [node.of];
    case 'call':
      return node.args;
    case 'text':
      return [node.text];
    case 'relevance':
      return [...node.of, node.text];
    case 'similarity':
      return [node.vector, node.text];
    case 'fusion':
      return [node.words, node.near];
    case 'literal':
    case 'dynamic':
    case 'field':
    case 'position':
    case 'shared':
      return [];
  }
}

/** The node and all below it. Does not enter the formula of a field. */
export function nodesIn(node: Node): Node[] {
  return [node, ...childrenOf(node).flatMap((child) => (child ? nodesIn(child) : []))];
}

/** The fields that a tree reads. Following a relation reads its lookup and its target's id. */
export function fieldsIn(tree: Node): Field[] {
  return nodesIn(tree).flatMap((node) => {
    if (node.kind === 'field') return [node.field];
    if (node.kind === 'text') return node.fields;
    if (node.kind === 'similarity') return node.field ? [node.field] : (node.object.semanticSearch?.fields ?? []);
    return 'relation' in node ? [node.relation.lookup, node.relation.target.id] : [];
  });
}

/** The stored fields that a tree reads, also through its formulas. */
export const inputsOf = (tree: Node): Field[] =>
  fieldsIn(tree).flatMap((field) => (field.expression ? inputsOf(field.expression) : [field]));

export function claimsIn(tree: Node): Dynamic[] {
  return nodesIn(tree).filter(
    (node): node is Dynamic => node.kind === 'dynamic' && node.name.startsWith('$current_user'),
  );
}
