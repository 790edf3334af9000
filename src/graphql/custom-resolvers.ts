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
import type { Session } from '../engine/session.js';
import type { Catalog } from '../model/catalog.js';
import type { GraphqlContext } from './context.js';
import { selectionOf } from './record-fields.js';
import { type Lookahead, lookaheadAs } from './request/lookahead.js';
import { queryResolver } from './roots/resolvers.js';

// A record's generated fields expect their values to have been read ahead, which a team's own resolver does not do.
// So what such a resolver returns is completed here, before `graphql` goes on.

type Field = GraphQLField<unknown, GraphqlContext | undefined>;

const objectsByType = memoize(
  ({ objects }: Catalog) => new Map(Array.from(objects.values(), (object) => [object.typeName, object])),
);

/** Changes `schema`, which is `generated` with a team's own types and resolvers added. */
export function completeCustomRecords(schema: GraphQLSchema, generated: GraphQLSchema, catalog: Catalog): void {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    const original = generated.getType(type.name);
    for (const field of Object.values(type.getFields())) {
      const own = isObjectType(original) ? original.getFields()[field.name] : undefined;
      if (own && own.resolve === field.resolve) continue;
      const named = getNamedType(field.type);
      const possible = isAbstractType(named) ? schema.getPossibleTypes(named) : [named];
      if (possible.some(({ name }) => objectsByType(catalog).has(name))) field.resolve = completing(field);
    }
  }
}

function completing({ resolve = defaultFieldResolver }: Field): Field['resolve'] {
  return (source, args, context, info) => {
    if (!context?.[SESSION]) return resolve(source, args, context, info);
    const completed = queryResolver((session, _args, lookahead) => {
      const each = async (pending: unknown): Promise<unknown> => {
        const value = await pending;
        if (typeof value !== 'object' || value === null || value instanceof Error) return value;
        if (Symbol.iterator in value) {
          // An item that fails is an error in its own place.
          return Promise.all(Array.from(value as Iterable<unknown>, (item) => each(item).catch((error) => error)));
        }
        const named = getNamedType(info.returnType);
        const name = isAbstractType(named)
          ? await (named.resolveType ?? defaultTypeResolver)(value, context, info, named)
          : named.name;
        return loaderFor(session, lookahead, String(name), info)?.load(value as Data) ?? value;
      };
      return each(resolve(source, args, context, info));
    });
    return completed?.(source as Data, args, context, info);
  };
}

type Loader = DataLoader<Data, Data>;

/** By the execution, which has its own variables, then by the place in the operation, then by the type. */
const loadersOf = memoize((_variables: object) => memoize((_fieldNodes: object) => new Map<string, Loader>()));

function loaderFor(
  session: Session,
  lookahead: Lookahead,
  typeName: string,
  info: GraphQLResolveInfo,
): Loader | undefined {
  const [object, type] = [objectsByType(session.runtime.catalog).get(typeName), info.schema.getType(typeName)];
  if (!object || !isObjectType(type)) return undefined;
  const loaders = loadersOf(info.variableValues)(info.fieldNodes);
  const loader =
    loaders.get(typeName) ??
    new DataLoader<Data, Data>(
      (records) => completeRecords(session, object, records, selectionOf(object, lookaheadAs(lookahead, type, info))),
      { cache: false },
    );
  loaders.set(typeName, loader);
  return loader;
}
