import type { Literal } from '../model/expression.js';

export interface Shape {
  /** Equal for two trees exactly when they differ in nothing but the values of their literals. */
  readonly key: string;
  /** In the order in which they occur, so that one position means the same in every tree of this shape. */
  readonly literals: readonly Literal[];
}

interface Node {
  readonly kind?: unknown;
  readonly ref?: unknown;
  readonly [property: string]: unknown;
}

/** Walks whatever the tree holds instead of a list of node kinds, so that no new property can be left out of a key. */
export function shapeOf(tree: unknown): Shape {
  const positions = new Map<Literal, number>();
  let key = '';

  function visit(value: unknown): void {
    if (typeof value === 'string') key += `${value.length}"${value}`;
    else if (typeof value !== 'object' || value === null) key += `${value},`;
    else if (Array.isArray(value)) {
      key += '[';
      for (const item of value) visit(item);
      key += ']';
    } else visitNode(value as Node);
  }

  function visitNode(node: Node): void {
    if (typeof node.ref === 'string') key += `<${node.ref}>`;
    else if (node.kind === 'literal') visitLiteral(node as Node & Literal);
    else {
      key += '{';
      for (const property in node) {
        if (node[property] === undefined) continue;
        key += property;
        visit(node[property]);
      }
      key += '}';
    }
  }

  function visitLiteral(literal: Literal): void {
    if (!positions.has(literal)) positions.set(literal, positions.size);
    key += `?${positions.get(literal)}${literal.type.kind}${literal.type.list ? '*' : ''}`;
  }

  visit(tree);
  return { key, literals: [...positions.keys()] };
}
