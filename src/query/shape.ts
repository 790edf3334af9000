import { shortHash } from '../common/identifiers.js';
import type { Literal } from '../model/expression.js';

export interface QueryShape {
  /** Equal for two trees only if they differ in literal values alone. */
  readonly key: string;
  /** In order of occurrence, so that an index means the same in every tree of this shape. */
  readonly literals: readonly Literal[];
}

interface Node {
  readonly kind?: unknown;
  readonly ref?: unknown;
  readonly [property: string]: unknown;
}

const DIGEST_LENGTH = 40;

/** A list's digest: null until first needed, and false if the list holds literals. */
const digests = new WeakMap<object, string | null | false>();

/** Marks a list that many queries will share, so that it is walked once and then replaced by a short digest. */
export function withFixedShape<T extends readonly unknown[]>(list: T): T {
  digests.set(list, null);
  return list;
}

function digestOf(list: readonly unknown[]): string | false | undefined {
  let digest = digests.get(list);
  if (digest === null) {
    const { key, literals } = shapeOf([...list]);
    digest = literals.length === 0 && `#${shortHash(key, DIGEST_LENGTH)}`;
    digests.set(list, digest);
  }
  return digest;
}

/** Computes a query's plan cache key. It walks every property, so that a new one cannot be left out of the key. */
export function shapeOf(tree: unknown): QueryShape {
  const positions = new Map<Literal, number>();
  let key = '';

  function visit(value: unknown): void {
    if (typeof value === 'string') key += `${value.length}"${value}`;
    else if (typeof value !== 'object' || value === null) key += `${value},`;
    else if (Array.isArray(value)) visitList(value);
    else visitNode(value as Node);
  }

  function visitList(list: readonly unknown[]): void {
    const digest = list.length > 0 && digestOf(list);
    key += digest || '[';
    if (digest) return;
    for (const item of list) visit(item);
    key += ']';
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
