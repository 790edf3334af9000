import type { z } from 'zod';
import type { Limits } from '../../common/limits.js';
import { findField } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { AccessRule, SavedUi } from '../../model/saved.js';
import type { Titled } from '../../model/ui/common.js';
import { titleCase } from '../naming.js';
import { noField, noSuch, type Problems } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError } from '../yaml/parse-error.js';
import { checkShape } from '../yaml/shape.js';
import { itemsAt, textAt, textsAt } from '../yaml/values.js';

export interface UiContext {
  readonly objects: ReadonlyMap<string, ObjectModel>;
  readonly limits: Limits;
  readonly problems: Problems;
  /** What has been read so far. */
  readonly ui: SavedUi;
  readonly pageNames: ReadonlySet<string>;
  /** The object of the enclosing page, for a component that names none. */
  readonly object?: ObjectModel;
}

export interface ObjectContext extends UiContext {
  readonly object: ObjectModel;
}

/** Runs `read`. On a `ParseError`, warns that the part is left out and returns undefined. */
export function readOrWarn<T>(what: string, { problems }: UiContext, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    problems.warning(error.node, `The ${what} is left out. ${error.message}`, error.hint);
    return undefined;
  }
}

/** Reads a list, skipping invalid items with a warning. */
export function readItems<T>(
  what: string,
  list: YamlNode | undefined,
  context: UiContext,
  read: (item: YamlNode, index: number) => T | undefined,
): T[] {
  return itemsAt(list).flatMap((item, index) => readOrWarn(what, context, () => read(item, index)) ?? []);
}

export function assertShape(node: YamlNode, shape: z.ZodType, { problems }: UiContext): void {
  if (checkShape(node, shape, problems, { wrongValues: 'warning' })) return;
  throw new ParseError(node, 'Some of its values are wrong.');
}

/** Moves the entries of these blocks up beside the node's own, which win. */
export function flattenBlocks(node: YamlNode, ...blocks: readonly string[]): YamlNode {
  const maps = blocks.filter((key) => node.get(key)?.isMap);
  const inner = maps.flatMap((key) => [...node.at(key).entries]);
  return node.withEntries([...inner, ...node.without(...maps).entries]);
}

export function titleAt(node: YamlNode, name: string): Titled {
  return {
    name,
    label: textAt(node, 'label', 'title') ?? titleCase(name.slice(name.lastIndexOf(':') + 1)),
    description: textAt(node, 'description'),
    icon: textAt(node, 'icon'),
  };
}

export function gatesAt(node: YamlNode): AccessRule[] {
  const permissions = node.get('permissions');
  const roles = permissions?.isMap ? permissions.get('view') : permissions;
  return roles ? [{ roles: textsAt(roles) }] : [];
}

export function findNamed<T>(node: YamlNode, kind: string, known: ReadonlyMap<string, T>, name = node.text ?? ''): T {
  const found = known.get(name);
  if (found) return found;
  throw new ParseError(node, ...noSuch(kind, name, known.keys()));
}

export function withObject(node: YamlNode, context: UiContext): ObjectContext {
  const raw = node.get('object');
  const object = raw ? findNamed(raw, 'object', context.objects) : context.object;
  if (!object) throw new ParseError(node, 'It names no "object".');
  return { ...context, object };
}

export function ownField(node: YamlNode, { object }: ObjectContext, name = node.text ?? ''): Field {
  const field = findField(object, name);
  if (field) return field;
  throw new ParseError(node, ...noField(object, name));
}
