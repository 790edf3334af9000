import type { GraphQLEnumType, GraphQLList, GraphQLNonNull, GraphQLScalarType } from 'graphql';
import type { FieldSpec } from '../../fields/spec.js';
import { isEnumName, listOf, type TypeRegistry } from './registry.js';
import { scalars } from './scalars.js';

type Leaf = GraphQLScalarType | GraphQLEnumType;

/** The type of one value of a field, attribute or parameter. `owner` starts the name of its enum. */
export function leafType(types: TypeRegistry, owner: string, spec: FieldSpec): Leaf {
  const { options } = spec;
  if (spec.type !== 'select' || !options?.length || !options.every(({ value }) => isEnumName(value))) {
    return scalars[spec.value.kind];
  }
  const values = options.map(({ value, label, description }) => [value, { value, description: description ?? label }]);
  return types.enum(`${owner}_${spec.name}`, () => Object.fromEntries(values), spec.label);
}

/** The type of the whole value, for input and output alike. Nullable. */
export function valueType(
  types: TypeRegistry,
  owner: string,
  spec: FieldSpec,
): Leaf | GraphQLList<GraphQLNonNull<Leaf>> {
  const leaf = leafType(types, owner, spec);
  return spec.value.list || spec.value.kind === 'vector' ? listOf(leaf) : leaf;
}

export const describe = ({ label, description }: { label: string; description?: string }): string =>
  description ? `${label}\n\n${description}` : label;
