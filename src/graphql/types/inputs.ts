import { GraphQLID, type GraphQLInputObjectType } from 'graphql';
import type { FieldSpec } from '../../fields/spec.js';
import { fieldTypes, hasDefault, takesIncrements } from '../../fields/types.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { isTaken } from '../names.js';
import { editType, itemInputType } from './attributes.js';
import { type InputFields, listOf, required, type TypeRegistry } from './registry.js';
import { docOf, valueType } from './values.js';

/** Every field is nullable: a default, a hook or a parent may supply it, and all errors should be reported together. */
function inputFields(types: TypeRegistry, object: ObjectModel, isNew: boolean): InputFields {
  const entries: [string, InputFields[string]][] = [];
  const derived = (name: string, type: GraphQLInputObjectType, description: string): void => {
    if (!isTaken(object, name)) entries.push([name, { type: listOf(type), description }]);
  };
  for (const field of object.fields.values()) {
    if (fieldTypes[field.type].generated || (field.system && !(isNew && field === object.id))) continue;
    const { name } = field;
    const typed = { type: valueType(types, object.typeName, field), extensions: { scale: field.scale } };
    entries.push([name, { ...typed, description: describeInput(field, isNew) }]);
    if (field.attributes)
      derived(`${name}_attrs`, itemInputType(types, field), `Sets \`${name}\` with its attributes.`);
    if (takesIncrements(field) && !isNew && !isTaken(object, `${name}_add`)) {
      const description = `Adds to \`${name}\` in one step, so that no other write is lost. A negative number subtracts.`;
      entries.push([`${name}_add`, { ...typed, description }]);
    }
    if (field.value.list && !isNew)
      derived(`${name}_edit`, editType(types, field), `Changes \`${name}\` step by step.`);
  }
  for (const { name, inverse, target } of object.relations.values()) {
    if (inverse) entries.push([name, { type: childInputType(types, target) }]);
  }
  // GraphQL has no empty input type.
  return entries.length > 0 ? Object.fromEntries(entries) : { id: { type: GraphQLID } };
}

export function describeInput(field: FieldSpec & Pick<Field, 'system'>, isNew: boolean): string {
  const needed = isNew && field.required && !hasDefault(field) && !field.system;
  return docOf(needed ? { ...field, label: `${field.label} (required)` } : field);
}

export const createInputType = (types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType =>
  types.input(`${object.typeName}CreateInput`, () => inputFields(types, object, true));

export const updateInputType = (types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType =>
  types.input(`${object.typeName}UpdateInput`, () => inputFields(types, object, false));

function childInputType(types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType {
  const update = types.input(`${object.typeName}ChildUpdate`, () => ({
    id: { type: required(GraphQLID) },
    input: { type: required(updateInputType(types, object)) },
  }));
  return types.input(`${object.typeName}ChildInput`, () => ({
    create: { type: listOf(createInputType(types, object)) },
    update: { type: listOf(update) },
    delete: { type: listOf(GraphQLID) },
  }));
}
