import type { GraphQLEnumType, GraphQLList, GraphQLNonNull, GraphQLScalarType } from 'graphql';
import type { FieldSpec } from '../../fields/spec.js';
import { isEnumName, listOf, type TypeRegistry } from './registry.js';
import { scalars } from './scalars.js';

type Leaf = GraphQLScalarType | GraphQLEnumType;
type LeafList = GraphQLList<GraphQLNonNull<Leaf>>;

/** The type of one value of a field, attribute or parameter. `owner` is the prefix of its enum's name. */
export function leafType(types: TypeRegistry, owner: string, spec: FieldSpec): Leaf {
  const { options } = spec;
  if (spec.type !== 'select' || !options?.length || !options.every(({ value }) => isEnumName(value))) {
    return scalars[spec.value.kind];
  }
  const values = options.map(({ value, label, description }) => [value, { value, description: description ?? label }]);
  return types.enum(`${owner}_${spec.name}`, () => Object.fromEntries(values), spec.label);
}

/** The nullable type of the whole value, for input and output. */
export function valueType(types: TypeRegistry, owner: string, spec: FieldSpec): Leaf | LeafList {
  const leaf = leafType(types, owner, spec);
  return spec.value.list || spec.value.kind === 'vector' ? listOf(leaf) : leaf;
}

export const docOf = ({ label, description }: { label: string; description?: string }): string =>
  description ? `${label}\n\n${description}` : label;
