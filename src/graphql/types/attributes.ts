import {
  type GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  type GraphQLObjectType,
  type GraphQLOutputType,
} from 'graphql';
import { type Data, isData, own } from '../../common/values.js';
import { attributeKey } from '../../fields/attributes.js';
import type { Field } from '../../model/object.js';
import { required, type TypeRegistry } from './registry.js';
import { docOf, leafType, valueType } from './values.js';

interface ItemField {
  readonly type: GraphQLInputType & GraphQLOutputType;
  readonly description?: string;
}

const stemOf = (field: Field): string => `${field.object.typeName}_${field.name}`;

function itemFields(types: TypeRegistry, field: Field): Record<string, ItemField> {
  const { typeName } = field.object;
  const attributes = Array.from(field.attributes?.definitions ?? [], ([name, spec]) => {
    return [name, { type: valueType(types, stemOf(field), spec), description: docOf(spec) }] as const;
  });
  const value = required(field.value.list ? leafType(types, typeName, field) : valueType(types, typeName, field));
  return { value: { type: value }, ...Object.fromEntries(attributes) };
}

export const itemType = (types: TypeRegistry, field: Field): GraphQLObjectType =>
  types.object(`${stemOf(field)}_Item`, () => itemFields(types, field));

export const itemInputType = (types: TypeRegistry, field: Field): GraphQLInputObjectType =>
  types.input(`${stemOf(field)}_ItemInput`, () => itemFields(types, field));

/** One operation on a field with several values. */
export function editType(types: TypeRegistry, field: Field): GraphQLInputObjectType {
  return types.input(`${stemOf(field)}_Edit`, () => {
    const leaf = leafType(types, field.object.typeName, field);
    const item = field.attributes ? itemInputType(types, field) : leaf;
    return {
      insert: { type: item },
      position: { type: GraphQLInt, description: 'For `insert`, counted from 0. By default, the end.' },
      remove: { type: leaf },
      ...(field.attributes && { patch: { type: item, description: 'Keeps the other attributes. Null removes one.' } }),
    };
  });
}

/** A field's value and its `.attrs`, as a list of `{ value, <attributes> }`. */
export function itemsOf(field: Field, value: unknown, stored: unknown): Data[] {
  const values =
    value === null || value === undefined ? [] : field.value.list && Array.isArray(value) ? value : [value];
  return values.map((item) => {
    const attributes = isData(stored) ? own(stored, attributeKey(field, item)) : undefined;
    return Object.assign(Object.create(null), attributes, { value: item });
  });
}
