import { GraphQLBoolean, GraphQLInt, type GraphQLObjectType, GraphQLString } from 'graphql';
import type { Data } from '../../common/values.js';
import type { ResultPage } from '../../query/query.js';
import { listOf, required, type TypeRegistry } from './registry.js';

type RecordPage = ResultPage<Data>;

interface Edge {
  readonly page: RecordPage;
  readonly index: number;
  readonly node: Data;
}

function pageInfoType(types: TypeRegistry): GraphQLObjectType {
  return types.object<RecordPage>('PageInfo', () => ({
    hasNextPage: { type: required(GraphQLBoolean), resolve: (page) => page.hasNext },
    hasPreviousPage: { type: required(GraphQLBoolean), resolve: (page) => page.hasPrevious },
    startCursor: { type: GraphQLString, resolve: (page) => page.cursorAt(0) },
    endCursor: { type: GraphQLString, resolve: (page) => page.cursorAt(-1) },
  }));
}

export function connectionType(types: TypeRegistry, record: GraphQLObjectType): GraphQLObjectType {
  const edge = types.object<Edge>(`${record.name}Edge`, () => ({
    cursor: {
      type: required(GraphQLString),
      resolve: ({ page, index }) => page.cursorAt(page.readAt?.[index] ?? index),
    },
    node: { type: required(record) },
  }));
  return types.object<RecordPage>(`${record.name}Connection`, () => ({
    edges: {
      type: required(listOf(edge)),
      resolve: (page) => page.items.map((node, index): Edge => ({ page, index, node })),
    },
    nodes: { type: required(listOf(record)), resolve: (page) => page.items },
    pageInfo: { type: required(pageInfoType(types)), resolve: (page) => page },
    totalCount: { type: required(GraphQLInt), description: 'On all pages together.', resolve: (page) => page.total },
  }));
}
