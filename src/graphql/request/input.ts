import { badInput, type InputPath } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import type { Field, ObjectModel } from '../../model/object.js';

/** Converts a GraphQL input for the write path: `x_attrs`, `x_edit` and `x_add` become values of `x`. */
export function recordInput(object: ObjectModel, input: unknown, path: InputPath = []): unknown {
  if (!isData(input)) return input;
  if (Object.keys(input).every((key) => object.fields.has(key))) return input;
  const record: Data = {};
  for (const [key, value] of Object.entries(input)) {
    const [name, converted] = convert(object, key, value, [...path, key]);
    if (Object.hasOwn(record, name)) throw badInput(`"${name}" is given in two ways; choose one.`, [...path, key]);
    record[name] = converted;
  }
  return record;
}

function convert(object: ObjectModel, key: string, value: unknown, path: InputPath): [string, unknown] {
  if (object.fields.has(key)) return [key, value];
  const relation = object.relations.get(key);
  if (relation) return [key, childInput(relation.target, value ?? {}, path)];
  const field = object.fields.get(key.replace(/_(attrs|edit|add)$/, ''));
  if (!field) return [key, value];
  if (key.endsWith('_add')) {
    if (value === null) throw badInput('Give the number to add, or leave this out.', path);
    return [field.name, { $inc: value }];
  }
  const items: Data[] = Array.isArray(value) ? value : [];
  if (key.endsWith('_edit')) {
    return [field.name, items.length ? items.map((edit, index) => operation(edit, [...path, index])) : undefined];
  }
  return [field.name, value === null ? null : attrsValue(field, items, path)];
}

function attrsValue(field: Field, items: readonly Data[], path: InputPath): unknown {
  if (field.value.list) return items;
  if (items.length > 1) throw badInput(`"${field.name}" holds one value, not ${items.length}.`, path);
  return items[0] ?? null;
}

function operation({ position, ...edits }: Data, path: InputPath): unknown[] {
  const [first, second] = Object.entries(edits).filter(([, subject]) => subject !== null);
  if (!first || second) throw badInput('Give one of "insert", "remove" and "patch".', path);
  const [name, subject] = first;
  if (name !== 'patch' || !isData(subject)) return [name, subject, position];
  if (position !== undefined) throw badInput('"patch" takes no position.', path);
  const { value, ...attributes } = subject;
  return [name, value, attributes];
}

function childInput(child: ObjectModel, writes: unknown, path: InputPath): unknown {
  if (!isData(writes)) return writes;
  const items = (key: 'create' | 'update'): Data[] => (Array.isArray(writes[key]) ? writes[key] : []);
  const create = items('create').map((item, index) => recordInput(child, item, [...path, 'create', index]));
  const update = items('update').map(({ id, input }, index) => ({
    id,
    input: recordInput(child, input, [...path, 'update', index]),
  }));
  return { ...writes, create, update };
}
