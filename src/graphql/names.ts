import { memoize } from '../common/values.js';
import type { Catalog } from '../model/catalog.js';
import type { Field, ObjectModel } from '../model/object.js';

export const objectsByType = memoize(
  ({ objects }: Catalog) => new Map(Array.from(objects.values(), (object) => [object.typeName, object])),
);

/** The readable fields by GraphQL name. A lookup's id is under its `idName`, since its name returns the record. */
export const valueNames = memoize((object: ObjectModel): ReadonlyMap<string, Field> => {
  const names = new Map<string, Field>();
  for (const field of object.fields.values()) {
    if (field.type === 'password') continue;
    for (const name of [field.name, field.idName]) if (name && !object.relations.has(name)) names.set(name, field);
  }
  return names;
});

/** A declared field or a relation wins over a derived name, such as `lines_connection`. */
export const isTaken = (object: ObjectModel, name: string): boolean =>
  object.fields.has(name) || object.relations.has(name) || valueNames(object).has(name);

/** Every name that a query may use for these fields. */
export const namesFor = (fields: readonly Field[]): string[] => [
  ...new Set(fields.flatMap(({ name, idName, relation }) => [name, idName ?? name, relation?.name ?? name])),
];
