// This folder builds the GraphQL schema from the catalog, and checks and executes operations on it.

import { type GraphQLObjectType, GraphQLSchema, specifiedDirectives } from 'graphql';
import { SetupError } from '../common/errors.js';
import type { Config } from '../metadata/config.js';
import { referencesOf } from '../metadata/federation.js';
import type { Catalog } from '../model/catalog.js';
import { actionMutations } from './actions.js';
import { AtomicDirective } from './atomic.js';
import { replayable } from './fast/generated.js';
import { objectsByType } from './names.js';
import { followingReloads } from './reloads.js';
import { auditFields } from './roots/audit.js';
import { federationFields } from './roots/federation.js';
import { identityFields } from './roots/identity.js';
import { objectMutations } from './roots/mutations.js';
import { notificationFields } from './roots/notifications.js';
import { objectQueries } from './roots/queries.js';
import { reportFields } from './roots/reports.js';
import type { RootFields, SchemaPart } from './roots/resolvers.js';
import { searchQueries } from './roots/search.js';
import { sharingFields } from './roots/sharing.js';
import { objectSubscriptions } from './roots/subscriptions.js';
import { workflowFields } from './roots/workflows.js';
import { withPrefix } from './subgraph/prefix.js';
import { ReferringTypes } from './subgraph/references.js';
import { mapFields, type OutputFields, TypeRegistry } from './types/registry.js';

const OBJECT_PARTS: readonly SchemaPart[] = [
  objectQueries,
  searchQueries,
  objectMutations,
  objectSubscriptions,
  actionMutations,
];

/** The parts whose root fields have the same names in every gateway. */
const BUILT_IN_PARTS: readonly SchemaPart[] = [
  identityFields,
  sharingFields,
  auditFields,
  reportFields,
  workflowFields,
  notificationFields,
];

const namesIn = (parts: readonly RootFields[]): string[] =>
  parts.flatMap(({ query = {}, mutation = {} }) => [...Object.keys(query), ...Object.keys(mutation)]);

/** Builds the GraphQL schema of a catalog. It needs no database: resolvers use the caller's session. */
export function buildSchema(catalog: Catalog, config?: Config): GraphQLSchema {
  const federation = config?.federation ?? false;
  const references = referencesOf(catalog, federation);
  const types = references.length > 0 ? new ReferringTypes(catalog, references) : new TypeRegistry(catalog);
  const ofObjects = OBJECT_PARTS.map((part) => part(types));
  const builtIn = BUILT_IN_PARTS.map((part) => part(types));
  const prefix = typeof federation === 'object' ? federation.prefix : undefined;
  const copies = prefix ? BUILT_IN_PARTS.map((part) => withPrefix(part, prefix, types)) : [];
  const taken = namesIn(copies).find((name) => namesIn(ofObjects).includes(name));
  if (taken) throw new SetupError(`Two root fields would be named "${taken}". Choose another federation.prefix.`);
  const subgraph = {
    foreignTypes: references.map(({ typeName }) => typeName),
    unprefixedRoots: prefix ? namesIn(builtIn) : undefined,
  };
  const parts = [...ofObjects, ...builtIn, ...copies, ...(federation ? [federationFields(types, subgraph)] : [])];
  const merged = (kind: keyof RootFields): OutputFields => Object.assign({}, ...parts.map((part) => part[kind]));
  const roots = followingReloads(catalog, {
    query: merged('query'),
    mutation: merged('mutation'),
    subscription: merged('subscription'),
  });
  const root = (name: string, kind: keyof RootFields): GraphQLObjectType | undefined => {
    const fields = roots[kind] ?? {};
    return Object.keys(fields).length > 0 ? types.object(name, () => mapFields(fields, replayable)) : undefined;
  };
  const isTaken = objectsByType(catalog).has('Subscription');
  return new GraphQLSchema({
    query: root('Query', 'query'),
    mutation: root('Mutation', 'mutation'),
    subscription: root(isTaken ? 'Gate_Subscription' : 'Subscription', 'subscription'),
    directives: [...specifiedDirectives, AtomicDirective],
  });
}
