import { jsonNumber } from '../../common/json.js';
import { kinds } from '../../fields/kinds.js';
import { type KindName, ValueError } from '../../fields/spec.js';
import type { YamlNode } from './node.js';

/**
 * Casts a node to a field's kind, reading a scalar from its source text. A value that will not cast stays as YAML read
 * it, for the field's checks to refuse. Throws `ValueError` for a number that would lose digits.
 */
export function castAs(kind: KindName, node: YamlNode): unknown {
  if (kind === 'json' || kind === 'vector') return withAllDigits(node);
  if (node.isList) return node.items.map((item) => castAs(kind, item));
  const text = node.typed ?? node.value;
  if (typeof text !== 'string' || node.isNull) return node.value;
  try {
    return kinds[kind].fromText(text);
  } catch (error) {
    if (error instanceof ValueError && error.rule !== 'precision') return node.value;
    throw error;
  }
}

/** The node's value, in which a number that a double cannot hold is an `InexactNumber`. */
export function withAllDigits(node: YamlNode): unknown {
  if (node.isList) return node.items.map(withAllDigits);
  if (node.isMap) return node.mapValues(withAllDigits);
  const { typed, value } = node;
  if (typeof value !== 'number' || typed === undefined || !/^[+-]?[\d.]*\d[\d.]*(e[+-]?\d+)?$/i.test(typed))
    return value;
  // YAML may write +1, .5, 5. and 007, which JSON may not.
  return jsonNumber(
    typed
      .replace(/^\+/, '')
      .replace(/^(-?)0*(?=\d)/, '$1')
      .replace(/^(-?)\./, (_, sign) => `${sign}0.`)
      .replace(/\.(?!\d)/, ''),
  );
}

/** Returns a raw filter, whose parser casts by field type. What YAML would change, such as `007`, stays text. */
export function asTyped(node: YamlNode | undefined): unknown {
  if (node?.isList) return node.items.map(asTyped);
  if (node?.isMap) return node.mapValues(asTyped);
  return node?.text === undefined || node.text === String(node.value) ? node?.value : node.text;
}

/** A single value counts as a list of one. */
export const itemsAt = (node: YamlNode | undefined): readonly YamlNode[] =>
  node?.isList ? node.items : node ? [node] : [];

export const textsAt = (node: YamlNode | undefined): string[] => itemsAt(node).flatMap((item) => item.text ?? []);

/** The entry under the first of several spellings that the node has. */
export const anyOfKeys = (node: YamlNode | undefined, ...keys: readonly string[]): YamlNode | undefined =>
  keys.map((key) => node?.get(key)).find((entry) => entry !== undefined);

export const textAt = (node: YamlNode | undefined, ...keys: readonly string[]): string | undefined =>
  anyOfKeys(node, ...keys)?.text;

export function numberAt(node: YamlNode | undefined, ...keys: readonly string[]): number | undefined {
  const number = Number.parseFloat(textAt(node, ...keys) ?? '');
  return Number.isFinite(number) ? number : undefined;
}

export function flagAt(node: YamlNode | undefined, ...keys: readonly string[]): boolean | undefined {
  const entry = anyOfKeys(node, ...keys);
  return entry && castAs('boolean', entry) === true;
}
