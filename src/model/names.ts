import { memoize } from '../common/values.js';
import type { Field, ObjectModel, Relation } from './object.js';

export const SYSTEM_ALIASES = [
  ['_id', 'id'],
  ['createdAt', 'created_at'],
  ['updatedAt', 'updated_at'],
] as const;

function fieldsByName(object: ObjectModel): Map<string, Field> {
  const names = new Map<string, Field>();
  for (const [alias, name] of SYSTEM_ALIASES) {
    const field = object.fields.get(name);
    if (field) names.set(alias, field);
  }
  for (const field of object.fields.values()) {
    if (field.idName) names.set(field.idName, field);
    if (field.relation && object.relations.get(field.relation.name) === field.relation) {
      names.set(field.relation.name, field);
    }
  }
  for (const field of object.fields.values()) names.set(field.name, field);
  return names;
}

const cachedFields = memoize(fieldsByName);

/** An object's names can change until it is loaded and frozen. */
const fieldIndex = (object: ObjectModel): Map<string, Field> =>
  Object.isFrozen(object) ? cachedFields(object) : fieldsByName(object);

/** Finds a field by its name or an alias. */
export function findField(object: ObjectModel, name: string): Field | undefined {
  return fieldIndex(object).get(name);
}

/** Finds a relation by its name or, for a lookup, by either name of the field. */
export function findRelation(object: ObjectModel, name: string): Relation | undefined {
  return object.relations.get(name) ?? findField(object, name)?.relation;
}

/** What to suggest for a name that is neither a field nor a relation. */
export function namesOf(object: ObjectModel): string[] {
  return [...object.fields.keys(), ...object.relations.keys(), ...fieldIndex(object).keys()];
}

export function pascalCase(name: string): string {
  return name.replace(/(?:^|_+)(.)/g, (_, letter: string) => letter.toUpperCase());
}

/** The stem of an object's root fields: `CrmAccount` gives `crmAccount`. */
export const camelCase = (typeName: string): string => typeName.charAt(0).toLowerCase() + typeName.slice(1);

const ATTRIBUTES_SUFFIX = /\.attrs$/;

/** Maps a `<field>.attrs` field to the field that it describes. */
export function attributesOwner(field: Field): Field | undefined {
  return ATTRIBUTES_SUFFIX.test(field.name)
    ? field.object.fields.get(field.name.replace(ATTRIBUTES_SUFFIX, ''))
    : undefined;
}
