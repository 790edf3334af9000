import {
  type FieldNode,
  GraphQLFloat,
  GraphQLID,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  GraphQLString,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { collectSubfields } from 'graphql/execution/collectFields.js';
import type { Data } from '../../common/values.js';
import { keyOf, resolvePrefetched } from '../request/lookahead.js';
import { isGenerated } from './generated.js';

/** The request at hand. `info` is that of the root field. */
export interface RootCall {
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
}

/** Gives the part of a response for a value. Throws at anything that is not plain success. */
export type Projection = (value: unknown, call: RootCall) => unknown;

type OperationInfo = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

/** Never shown: `graphql` then does the work again, and words the error. */
const IRREGULAR = new Error('Not for the fast path.');

export function irregular(): never {
  throw IRREGULAR;
}

/** Throws for a selection that only `graphql` can complete. */
export function projectionOf(
  type: GraphQLOutputType,
  nodes: readonly FieldNode[],
  document: OperationInfo,
): Projection {
  const inner = isNonNullType(type) ? type.ofType : type;
  const absent = inner === type ? (): null => null : irregular;
  if (isLeafType(inner)) return leaf(inner, absent);
  if (isObjectType(inner)) return record(inner, nodes, document, absent);
  if (!isListType(inner)) return irregular();
  const item = projectionOf(inner.ofType, nodes, document);
  return (value, call) => {
    if (!Array.isArray(value)) return value === null || value === undefined ? absent() : irregular();
    const items = new Array(value.length);
    for (let index = 0; index < value.length; index++) items[index] = item(value[index], call);
    return items;
  };
}

function leaf(type: GraphQLLeafType, absent: () => null): Projection {
  const serialize = (value: unknown): unknown => {
    if (value === null || value === undefined) return absent();
    return typeof value === 'function' || isUnsettled(value) ? irregular() : (type.serialize(value) ?? irregular());
  };
  if (type === GraphQLString || type === GraphQLID)
    return (value) => (typeof value === 'string' ? value : serialize(value));
  return type === GraphQLFloat ? (value) => (Number.isFinite(value) ? value : serialize(value)) : serialize;
}

function isUnsettled(value: unknown): boolean {
  // `graphql` will ask again, and report the rejection.
  if (value instanceof Promise) value.catch(() => {});
  return value instanceof Promise || value instanceof Error;
}

interface Property {
  readonly name: string;
  /** Where the source holds the value. Without it, `project` takes the source itself. */
  readonly key: string | undefined;
  readonly project: Projection;
}

function record(
  type: GraphQLObjectType,
  nodes: readonly FieldNode[],
  document: OperationInfo,
  absent: () => null,
): Projection {
  if (type.isTypeOf) irregular();
  const { schema, fragments, variableValues } = document;
  const fields = collectSubfields(schema, fragments, variableValues, type, nodes);
  const properties = Array.from(fields, ([name, fieldNodes]) => property(type, name, fieldNodes, document));
  const template: Data = Object.fromEntries(properties.map(({ name }) => [name, null]));
  return (source, call) => {
    if (source === null || source === undefined) return absent();
    if (typeof source !== 'object' || isUnsettled(source)) return irregular();
    const result = { ...template };
    for (const { name, key, project } of properties)
      result[name] = project(key === undefined ? source : (source as Data)[key], call);
    return result;
  };
}

function property(
  parentType: GraphQLObjectType,
  name: string,
  fieldNodes: readonly FieldNode[],
  document: OperationInfo,
): Property {
  const [node] = fieldNodes;
  if (!node || name === '__proto__') return irregular();
  if (node.name.value === '__typename') return { name, key: undefined, project: () => parentType.name };
  const { name: fieldName, type, resolve, args } = parentType.getFields()[node.name.value] ?? irregular();
  const project = projectionOf(type, fieldNodes, document);
  if (!resolve) return { name, key: fieldName, project };
  if (resolve === resolvePrefetched) return { name, key: keyOf(node), project };
  if (!isGenerated(resolve) || args.length > 0) return irregular();
  const own = { fieldName, fieldNodes, parentType, returnType: type };
  return {
    name,
    key: undefined,
    project: (source, call) => project(resolve(source, {}, call.context, { ...call.info, ...own }), call),
  };
}
