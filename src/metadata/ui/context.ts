import type { z } from 'zod';
import type { Limits } from '../../common/limits.js';
import { findField, namesOf } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { Gate, SavedUi } from '../../model/saved.js';
import type { Titled } from '../../model/ui/common.js';
import type { Located } from '../files/located.js';
import { checkShape } from '../files/shape.js';
import { Unusable } from '../files/unusable.js';
import { castAs, itemsAt, textsAt } from '../files/values.js';
import { titleCase } from '../naming.js';
import { type Problems, suggest } from '../problems.js';

export interface UiContext {
  readonly objects: ReadonlyMap<string, ObjectModel>;
  readonly limits: Limits;
  readonly problems: Problems;
  /** What has been read so far. */
  readonly ui: SavedUi;
  readonly pageNames: ReadonlySet<string>;
}

export interface ObjectContext extends UiContext {
  readonly object: ObjectModel;
}

/** What `read` gives, or else a warning that this piece is left out. */
export function attempt<T>(what: string, { problems }: UiContext, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Unusable)) throw error;
    problems.warning(error.node, `The ${what} is left out. ${error.message}`, error.hint);
    return undefined;
  }
}

/** Those items of a list that can be read. */
export function readEach<T>(
  what: string,
  list: Located | undefined,
  context: UiContext,
  read: (item: Located, index: number) => T | undefined,
): T[] {
  return itemsAt(list).flatMap((item, index) => attempt(what, context, () => read(item, index)) ?? []);
}

export function assertShape(node: Located, shape: z.ZodType, { problems }: UiContext): void {
  if (checkShape(node, shape, problems, { wrongValues: 'warning' })) return;
  throw new Unusable(node, 'Some of its values are wrong.');
}

/** The entry under the first of several spellings that the node has. */
export const anyOfKeys = (node: Located | undefined, ...keys: readonly string[]): Located | undefined =>
  keys.map((key) => node?.get(key)).find((entry) => entry !== undefined);

export const textAt = (node: Located | undefined, ...keys: readonly string[]): string | undefined =>
  anyOfKeys(node, ...keys)?.text;

export function numberAt(node: Located | undefined, ...keys: readonly string[]): number | undefined {
  const number = Number.parseFloat(textAt(node, ...keys) ?? '');
  return Number.isFinite(number) ? number : undefined;
}

export function flagAt(node: Located | undefined, ...keys: readonly string[]): boolean | undefined {
  const entry = anyOfKeys(node, ...keys);
  return entry && castAs('boolean', entry) === true;
}

/** Moves the entries of these blocks up beside the node's own, which win. */
export function lifted(node: Located, ...blocks: readonly string[]): Located {
  const maps = blocks.filter((key) => node.get(key)?.isMap);
  const inner = maps.flatMap((key) => [...node.at(key).entries]);
  return node.withEntries([...inner, ...node.without(...maps).entries]);
}

export function titleAt(node: Located, name: string): Titled {
  return {
    name,
    label: textAt(node, 'label', 'title') ?? titleCase(name.slice(name.lastIndexOf(':') + 1)),
    description: textAt(node, 'description'),
    icon: textAt(node, 'icon'),
  };
}

export function gatesAt(node: Located): Gate[] {
  const permissions = node.get('permissions');
  const roles = permissions?.isMap ? permissions.get('view') : permissions;
  return roles ? [{ roles: textsAt(roles) }] : [];
}

export function named<T>(node: Located, kind: string, known: ReadonlyMap<string, T>, name = node.text ?? ''): T {
  const found = known.get(name);
  if (found) return found;
  throw new Unusable(node, `There is no ${kind} "${name}".`, suggest(name, known.keys()));
}

export function withObject(node: Located, context: UiContext & Partial<ObjectContext>): ObjectContext {
  const written = node.get('object');
  const object = written ? named(written, 'object', context.objects) : context.object;
  if (!object) throw new Unusable(node, 'It names no "object".');
  return { ...context, object };
}

export function ownField(node: Located, { object }: ObjectContext, name = node.text ?? ''): Field {
  const field = findField(object, name);
  if (field) return field;
  throw new Unusable(node, `Object "${object.name}" has no field "${name}".`, suggest(name, namesOf(object)));
}
