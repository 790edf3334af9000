import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLInputObjectType,
  GraphQLInt,
  type GraphQLScalarType,
  GraphQLString,
} from 'graphql';
import { isSortable, kinds } from '../../fields/kinds.js';
import type { KindName } from '../../fields/spec.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { ConditionOperator } from '../../query/conditions.js';
import { valueNames } from '../names.js';
import { type InputFields, listOf, type TypeRegistry } from './registry.js';
import { JsonScalar, scalars } from './scalars.js';
import { leafType } from './values.js';

const COMPLEMENTS: Partial<Record<string, ConditionOperator>> = { eq: 'ne', in: 'notIn', contains: 'notContains' };

const DESCRIPTIONS: Partial<Record<ConditionOperator, string>> = {
  ne: 'Also matches null.',
  notIn: 'Also matches null.',
  contains: 'Matches case. On a field with several values: holds this value.',
  icontains: 'Ignores case.',
  match: 'Holds these words.',
  similar: 'Is close in meaning. For a vector field, or a field of `ai.search`.',
  search: 'Holds these words, or is close in meaning.',
  isEmpty: 'Is null, empty text or an empty list.',
};

function operatorsType(
  types: TypeRegistry,
  name: string,
  leaf: GraphQLScalarType | GraphQLEnumType,
  operators: readonly ConditionOperator[],
): GraphQLInputObjectType {
  const operand = (op: ConditionOperator): InputFields[string]['type'] =>
    op === 'isNull' || op === 'isEmpty' ? GraphQLBoolean : op === 'in' || op === 'notIn' ? listOf(leaf) : leaf;
  const all = (): ConditionOperator[] =>
    operators.flatMap((op) => (op === 'like' ? [] : [op, COMPLEMENTS[op] ?? []].flat()));
  return types.input(name, () =>
    Object.fromEntries(all().map((op) => [op, { type: operand(op), description: DESCRIPTIONS[op] }])),
  );
}

function kindFilter(types: TypeRegistry, kind: KindName): GraphQLInputObjectType {
  if (kind === 'vector')
    return operatorsType(types, 'Gate_VectorFilter', JsonScalar, [...kinds.vector.operators, 'similar']);
  const leaf = scalars[kind];
  const { operators } = kinds[leaf.name === 'ID' ? 'id' : kind];
  const searches = kind === 'text' ? (['similar', 'search'] as const) : [];
  return operatorsType(types, `${leaf.name}Filter`, leaf, [...operators, ...searches]);
}

function fieldFilter(types: TypeRegistry, field: Field): GraphQLInputObjectType {
  const leaf = leafType(types, field.object.typeName, field);
  if (!(leaf instanceof GraphQLEnumType)) return kindFilter(types, field.value.kind);
  const membership = field.value.list ? (['contains'] as const) : [];
  return operatorsType(types, `${leaf.name}_Filter`, leaf, ['eq', 'in', ...membership, 'isNull', 'isEmpty']);
}

export function filterType(types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType {
  return types.input(`${object.typeName}Filter`, () => {
    const self = filterType(types, object);
    const values = Array.from(valueNames(object), ([name, field]) => [name, { type: fieldFilter(types, field) }]);
    const relations = Array.from(object.relations, ([name, { target, many }]) => [
      name,
      { type: many ? listFilterType(types, target) : filterType(types, target) },
    ]);
    return {
      AND: { type: listOf(self) },
      OR: { type: listOf(self) },
      NOT: { type: self },
      TEXT: { type: GraphQLString, description: 'Some text field holds this text, in any case.' },
      ...Object.fromEntries([...values, ...relations]),
    };
  });
}

function listFilterType(types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType {
  return types.input(`${object.typeName}ListFilter`, () => {
    const type = filterType(types, object);
    const count = operatorsType(types, 'IntFilter', GraphQLInt, ['eq', 'in', 'gt', 'gte', 'lt', 'lte']);
    return { some: { type }, every: { type }, none: { type }, count: { type: count } };
  });
}

function directionType(types: TypeRegistry): GraphQLEnumType {
  return types.enum('Gate_Direction', () => ({
    ASC: { description: 'Nulls come last.' },
    DESC: { description: 'Nulls come first.' },
    ASC_NULLS_FIRST: {},
    DESC_NULLS_LAST: {},
  }));
}

function orderType(types: TypeRegistry, object: ObjectModel): GraphQLInputObjectType {
  return types.input(`${object.typeName}OrderBy`, () => {
    const direction = { type: directionType(types) };
    const values = [...valueNames(object)]
      .filter(([, field]) => isSortable(field.value))
      .map(([name]) => [name, direction]);
    const byCount = ({ typeName }: ObjectModel): GraphQLInputObjectType =>
      types.input(`${typeName}ListOrderBy`, () => ({ count: direction }));
    const relations = Array.from(object.relations, ([name, { target, many }]) => [
      name,
      { type: many ? byCount(target) : orderType(types, target) },
    ]);
    return Object.fromEntries([...values, ...relations]);
  });
}

export const matchArguments = (types: TypeRegistry, object: ObjectModel): InputFields => ({
  where: { type: filterType(types, object) },
  filters: {
    type: JsonScalar,
    description: 'A filter in any JSON dialect, or a serial string. Applies beside `where`.',
  },
});

const sortedArguments = (types: TypeRegistry, object: ObjectModel): InputFields => ({
  ...matchArguments(types, object),
  orderBy: { type: listOf(orderType(types, object)) },
});

export const listArguments = (types: TypeRegistry, object: ObjectModel): InputFields => ({
  ...sortedArguments(types, object),
  limit: { type: GraphQLInt },
  offset: { type: GraphQLInt },
});

export const connectionArguments = (types: TypeRegistry, object: ObjectModel): InputFields => ({
  ...sortedArguments(types, object),
  first: { type: GraphQLInt },
  after: { type: GraphQLString },
  last: { type: GraphQLInt },
  before: { type: GraphQLString },
});
