import { memoize } from '../common/values.js';
import type { Expression, Predicate } from './expression.js';
import type { Field, ObjectModel, Relation } from './object.js';
import { childrenOf } from './walk.js';

/** What a condition reads: the stored fields of one record, and the same for the records behind each relation. */
export interface ReadTree {
  readonly object: ObjectModel;
  /** Includes each relation's lookup, at the object that stores it. */
  readonly fields: Set<Field>;
  readonly branches: Map<Relation, ReadTree>;
}

const emptyTree = (object: ObjectModel): ReadTree => ({ object, fields: new Set(), branches: new Map() });

/** Collects what `parts` read. With `intoFormulas: false`, a formula or summary counts as a plain field. */
export function readTree(
  object: ObjectModel,
  parts: readonly (Expression | Predicate)[],
  { intoFormulas = true } = {},
): ReadTree {
  function visit(node: Expression | Predicate, tree: ReadTree): void {
    for (const field of node.kind === 'field' ? [node.field] : node.kind === 'text' ? node.fields : []) {
      if (field.expression && intoFormulas) visit(field.expression, tree);
      else tree.fields.add(field);
    }
    let inner = tree;
    if ('relation' in node) {
      const { relation } = node;
      inner = tree.branches.get(relation) ?? emptyTree(relation.target);
      tree.branches.set(relation, inner);
      (relation.inverse ? inner : tree).fields.add(relation.lookup);
    }
    for (const child of childrenOf(node)) if (child) visit(child, inner);
  }
  const root = emptyTree(object);
  for (const part of parts) visit(part, root);
  return root;
}

export interface ReadBranch {
  readonly tree: ReadTree;
  /** The relations that lead to it from the root. */
  readonly path: readonly Relation[];
}

/** Every part of the tree, the root first. */
export function flattenTree(tree: ReadTree, path: readonly Relation[] = []): ReadBranch[] {
  const below = Array.from(tree.branches, ([relation, branch]) => flattenTree(branch, [...path, relation]));
  return [{ tree, path }, ...below.flat()];
}

/** The same link, followed from its other end. */
export const reverseOf = memoize(
  ({ ref, name, from, target, lookup, inverse }: Relation): Relation => ({
    ref: `${ref}.reversed`,
    name,
    from: target,
    target: from,
    lookup,
    inverse: !inverse,
    many: !inverse || lookup.link !== undefined,
  }),
);
