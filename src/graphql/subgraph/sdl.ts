// This folder adapts the schema to Apollo Federation.

import { getDocumentNodeFromSchema, MapperKind, makeDirectiveNode, mapSchema, pruneSchema } from '@graphql-tools/utils';
import { type DirectiveNode, type GraphQLSchema, isUnionType, print, visit } from 'graphql';
import { AtomicDirective } from '../atomic.js';

const LINK = 'extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])';
const KEY = makeDirectiveNode('key', { fields: 'id' });
const FOREIGN_KEY = makeDirectiveNode('key', { fields: 'id', resolvable: false });
const SHAREABLE = makeDirectiveNode('shareable');

export interface Subgraph {
  /** The entities that other subgraphs own. */
  readonly foreignTypes: readonly string[];
  /** With a prefix: the unprefixed built-in root fields, which are hidden from the router. */
  readonly unprefixedRoots?: readonly string[];
}

function withoutRoots(schema: GraphQLSchema, names: readonly string[]): GraphQLSchema {
  const shared = mapSchema(schema, {
    [MapperKind.ROOT_FIELD]: (field, name) => (names.includes(name) ? null : field),
    // A router splits a mutation among the subgraphs, and no transaction spans those.
    [MapperKind.DIRECTIVE]: (directive) => (directive.name === AtomicDirective.name ? null : directive),
  });
  return pruneSchema(shared, { skipPruning: ({ name }) => !name.startsWith('Gate_') });
}

/** Prints the SDL that a router reads from `_service`. */
export function subgraphSdl(whole: GraphQLSchema, { foreignTypes, unprefixedRoots }: Subgraph): string {
  const schema = unprefixedRoots ? withoutRoots(whole, unprefixedRoots) : whole;
  const union = schema.getType('_Entity');
  const entities = (isUnionType(union) ? union.getTypes() : []).map(({ name }) => name);
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  const directivesOf = (name: string): DirectiveNode[] => {
    if (entities.includes(name)) return [KEY];
    if (foreignTypes.includes(name)) return [FOREIGN_KEY];
    // Other subgraphs have a PageInfo too. A router reads such a value from the subgraph that resolved its parent.
    return name === '_Service' || roots.some((root) => root?.name === name) ? [] : [SHAREABLE];
  };
  const definitions = visit(getDocumentNodeFromSchema(schema), {
    ObjectTypeDefinition: (node) => ({
      ...node,
      directives: [...(node.directives ?? []), ...directivesOf(node.name.value)],
    }),
  });
  return `${LINK}\n\n${print(definitions)}`;
}
