import { badInput, type InputPath } from '../../common/errors.js';
import { type Data, isData, own, quote } from '../../common/values.js';
import { attributeKey } from '../../fields/attributes.js';
import type { Field } from '../../model/object.js';

/** One value of a field, with its attributes if it was given any. */
interface Item {
  readonly value: unknown;
  readonly attributes?: Data;
}

const OPERATIONS: readonly unknown[] = ['insert', 'remove', 'patch'];

/**
 * Splits a field's input of any shape, list operations included, into the plain value and its `.attrs`. An unknown
 * shape is passed on, for validation to refuse.
 */
export function splitAttributes(
  field: Field,
  given: unknown,
  data: Data,
  previous: Data | undefined,
  path: InputPath,
): Data {
  const operations = operationsIn(field, given);
  if (given === null || (!operations && !field.attributes) || (field.value.list && !Array.isArray(given))) return {};
  const items: Item[] = operations
    ? operations.reduce<Item[]>((list, operation) => apply(field, list, operation, path), storedItems(field, previous))
    : (field.value.list && Array.isArray(given) ? given : [given]).map((item) => itemOf(field, item));
  const values = items.map(({ value }) => value);
  const plain = { [field.name]: field.value.list ? (operations && values.length === 0 ? null : values) : values[0] };
  const store = field.attributes?.store.name;
  const described = items.flatMap(({ value, attributes }) =>
    attributes ? [[attributeKey(field, value), attributes]] : [],
  );
  if (!store || described.length === 0) return plain;
  if (Object.hasOwn(data, store)) throw badInput(`Give attributes here or in "${store}", not in both.`, path);
  return { ...plain, [store]: Object.fromEntries(described) };
}

export const isListEdit = (field: Field, given: unknown): boolean => operationsIn(field, given) !== undefined;

/** Whether the list operations would fail or succeed depending on what the field holds. */
export const dependsOnList = (field: Field, given: unknown): boolean =>
  operationsIn(field, given)?.some(([name, , position]) => name !== 'insert' || (position ?? 0) !== 0) ?? false;

function operationsIn({ value, options }: Field, given: unknown): unknown[][] | undefined {
  if (!value.list || !Array.isArray(given) || given.length === 0) return undefined;
  const isOption = (item: unknown): boolean => options?.some((option) => option.value === item) ?? false;
  const isOperation = (item: unknown): item is unknown[] =>
    Array.isArray(item) && item.length > 1 && OPERATIONS.includes(item[0]);
  if (given.every(isOperation)) return given;
  // A select may have an option named `remove`.
  return isOperation(given) && !given.every(isOption) ? [given] : undefined;
}

function itemOf(field: Field, given: unknown): Item {
  const definitions = field.attributes?.definitions;
  if (!definitions) return { value: given };
  const structured = field.value.kind === 'json' || field.value.kind === 'vector';
  if (Array.isArray(given) && !structured && given.length === 2 && isData(given[1])) {
    return { value: given[0], attributes: given[1] };
  }
  if (!isData(given)) return { value: given };
  const { value, ...attributes } = given;
  const [first, second] = Object.entries(given);
  if (value !== undefined && (structured || !isData(value))) return { value, attributes };
  if (structured || !first || second || !(isData(first[1]) || first[1] === null)) return { value: given };
  // A map's key is text, whatever the field holds.
  const key = field.value.kind === 'number' && first[0].trim() !== '' ? Number(first[0]) : first[0];
  return { value: Number.isNaN(key) ? first[0] : key, attributes: first[1] ?? undefined };
}

function storedItems(field: Field, previous: Data = {}): Item[] {
  const values = own(previous, field.name);
  const stored = field.attributes && previous[field.attributes.store.name];
  return (Array.isArray(values) ? values : []).map((value) => {
    const attributes = isData(stored) ? own(stored, attributeKey(field, value)) : undefined;
    return { value, attributes: isData(attributes) ? attributes : undefined };
  });
}

function apply(field: Field, items: Item[], [name, subject, extra, ...rest]: unknown[], path: InputPath): Item[] {
  const item = itemOf(field, subject);
  if (rest.length > 0) throw badInput(`"${name}" takes at most two arguments.`, path);
  if (name === 'insert') {
    const at = extra ?? items.length;
    if (typeof at !== 'number' || !Number.isInteger(at) || at < 0 || at > items.length) {
      throw badInput(`The position must be from 0 to ${items.length}, not ${quote(at)}.`, path);
    }
    return [...items.slice(0, at), item, ...items.slice(at)];
  }
  const at = items.findIndex(({ value }) => attributeKey(field, value) === attributeKey(field, item.value));
  if (at < 0) throw badInput(`"${field.name}" does not hold ${quote(item.value)}.`, path);
  if (name === 'remove') {
    if ((extra ?? at) !== at) throw badInput(`${quote(item.value)} is at position ${at}, not ${quote(extra)}.`, path);
    return items.filter((_, index) => index !== at);
  }
  if (!field.attributes) throw badInput(`"${field.name}" has no attributes to patch.`, path);
  if (!isData(extra)) throw badInput(`"patch" needs a map of attributes, not ${quote(extra)}.`, path);
  return items.map((old, index) => (index === at ? { ...old, attributes: { ...old.attributes, ...extra } } : old));
}
