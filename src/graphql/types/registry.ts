// This folder builds the GraphQL types of an object's values, inputs, filters, connections and aggregates.

import {
  GraphQLEnumType,
  type GraphQLEnumValueConfigMap,
  type GraphQLFieldConfig,
  type GraphQLInputFieldConfig,
  GraphQLInputObjectType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  type GraphQLNullableType,
  GraphQLObjectType,
} from 'graphql';
import { SetupError } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import type { Catalog } from '../../model/catalog.js';
import type { GraphqlContext } from '../context.js';
import { markGenerated } from '../fast/generated.js';

export type OutputField<Source = Data> = GraphQLFieldConfig<Source, GraphqlContext, Data>;
export type OutputFields<Source = Data> = Record<string, OutputField<Source>>;
export type InputFields = Record<string, GraphQLInputFieldConfig>;

export const required = <T extends GraphQLNullableType>(type: T): GraphQLNonNull<T> => new GraphQLNonNull(type);

/** `[T!]` */
export const listOf = <T extends GraphQLNullableType>(type: T): GraphQLList<GraphQLNonNull<T>> =>
  new GraphQLList(required(type));

export const mapFields = (fields: OutputFields, map: (field: OutputField, name: string) => OutputField): OutputFields =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, map(field, name)]));

export const isEnumName = (name: string): boolean => /^(?!__|(true|false|null)$)[_A-Za-z]\w*$/.test(name);

/** The named types of one schema. Each is made once, on first use, so types can refer to each other in cycles. */
export class TypeRegistry {
  readonly #byName = new Map<string, GraphQLNamedType>();

  constructor(readonly catalog: Catalog) {}

  object<Source = Data>(name: string, fields: () => OutputFields<Source>, description?: string): GraphQLObjectType {
    const config = { name, fields: () => markGenerated(fields()), description };
    return this.#once(name, GraphQLObjectType, () => new GraphQLObjectType(config));
  }

  input(name: string, fields: () => InputFields): GraphQLInputObjectType {
    return this.#once(name, GraphQLInputObjectType, () => new GraphQLInputObjectType({ name, fields }));
  }

  enum(name: string, values: () => GraphQLEnumValueConfigMap, description?: string): GraphQLEnumType {
    return this.#once(name, GraphQLEnumType, () => new GraphQLEnumType({ name, values: values(), description }));
  }

  /** An enum whose values are their names. */
  names(name: string, values: readonly string[]): GraphQLEnumType {
    return this.enum(name, () => Object.fromEntries(values.filter(isEnumName).map((value) => [value, { value }])));
  }

  #once<T extends GraphQLNamedType>(name: string, kind: new (config: never) => T, make: () => T): T {
    const type = this.#byName.get(name) ?? make();
    this.#byName.set(name, type);
    if (type instanceof kind) return type;
    throw new SetupError(`Two GraphQL types would be named "${name}". Rename a field, or set "graphql_name".`);
  }
}
