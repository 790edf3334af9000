import DataLoader from 'dataloader';
import {
  defaultFieldResolver,
  defaultTypeResolver,
  type GraphQLField,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isAbstractType,
  isIntrospectionType,
  isObjectType,
} from 'graphql';
import { type Data, memoize } from '../common/values.js';
import { SESSION } from '../engine/context.js';
import { completeRecords } from '../engine/read/complete.js';
import type { Catalog } from '../model/catalog.js';
import type { GraphqlContext } from './context.js';
import { objectsByType } from './names.js';
import { selectionOf } from './record-fields.js';
import { type Lookahead, lookaheadAs } from './request/lookahead.js';
import { queryResolver } from './roots/resolvers.js';

// A record's generated fields expect prefetched values, which a custom resolver does not provide. So the records
// that it returns are completed here, before `graphql` resolves their fields.

type Field = GraphQLField<unknown, GraphqlContext | undefined>;

/** Wraps, in place, the custom resolvers that return records. `schema` is `generated` with custom types added. */
export function completeCustomRecords(schema: GraphQLSchema, generated: GraphQLSchema, catalog: Catalog): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    const original = generated.getType(type.name);
    for (const field of Object.values(type.getFields())) {
      const own = isObjectType(original) ? original.getFields()[field.name] : undefined;
      if (own && own.resolve === field.resolve) continue;
      const named = getNamedType(field.type);
      const possible = isAbstractType(named) ? schema.getPossibleTypes(named) : [named];
      if (possible.some(({ name }) => objectsByType(catalog).has(name))) field.resolve = withCompletion(field);
    }
  }
}

function withCompletion({ resolve = defaultFieldResolver }: Field): Field['resolve'] {
  return (source, args, context, info) => {
    if (!context?.[SESSION]) return resolve(source, args, context, info);
    const completed = queryResolver((_session, _args, lookahead) => {
      const each = async (pending: unknown): Promise<unknown> => {
        const value = await pending;
        if (typeof value !== 'object' || value === null || value instanceof Error) return value;
        if (Symbol.iterator in value) {
          // A failed item becomes an error at its own index.
          return Promise.all(Array.from(value as Iterable<unknown>, (item) => each(item).catch((error) => error)));
        }
        const named = getNamedType(info.returnType);
        const name = isAbstractType(named)
          ? await (named.resolveType ?? defaultTypeResolver)(value, context, info, named)
          : named.name;
        return loaderFor(lookahead, String(name), info)?.load(value as Data) ?? value;
      };
      return each(resolve(source, args, context, info));
    });
    return completed?.(source as Data, args, context, info);
  };
}

type Loader = DataLoader<Data, Data>;

/** Keyed by execution (each has its own variables), then by field, then by type. */
const loadersOf = memoize((_variables: object) => memoize((_fieldNodes: object) => new Map<string, Loader>()));

function loaderFor(lookahead: Lookahead, typeName: string, info: GraphQLResolveInfo): Loader | undefined {
  const { session } = lookahead.request;
  const [object, type] = [objectsByType(session.runtime.catalog).get(typeName), info.schema.getType(typeName)];
  if (!object || !isObjectType(type)) return undefined;
  const loaders = loadersOf(info.variableValues)(info.fieldNodes);
  const complete = (records: readonly Data[]): Promise<Data[]> =>
    completeRecords(session, object, records, selectionOf(object, lookaheadAs(lookahead, type, info)));
  const loader = loaders.get(typeName) ?? new DataLoader(complete, { cache: false });
  loaders.set(typeName, loader);
  return loader;
}
