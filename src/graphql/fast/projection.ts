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
import type { Data } from '../../common/values.js';
import type { OperationInfo } from '../collect-fields.js';
import { resolvePrefetched, valueKey } from '../request/lookahead.js';
import { collectOrFallBack, fallBack, fallBackOnError } from './fallback.js';
import { isGenerated } from './generated.js';

interface RootCall {
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
}

/** Builds the response for a value. Falls back on anything but plain success. */
export type Projection = (value: unknown, call: RootCall) => unknown;

type Nodes = readonly FieldNode[];

/** Compiles a selection into a projection. Falls back if only `graphql` can complete it. */
export function projectionOf(type: GraphQLOutputType, nodes: Nodes, info: OperationInfo): Projection {
  const inner = isNonNullType(type) ? type.ofType : type;
  const absent = inner === type ? (): null => null : fallBack;
  if (isLeafType(inner)) return leaf(inner, absent);
  if (isObjectType(inner)) return record(inner, nodes, info, absent);
  if (!isListType(inner)) return fallBack();
  const item = projectionOf(inner.ofType, nodes, info);
  return (value, call) => {
    if (!Array.isArray(value)) return value === null || value === undefined ? absent() : fallBack();
    const items = new Array(value.length);
    for (let index = 0; index < value.length; index++) items[index] = item(value[index], call);
    return items;
  };
}

function leaf(type: GraphQLLeafType, absent: () => null): Projection {
  const serialize = (value: unknown): unknown => {
    if (value === null || value === undefined) return absent();
    if (typeof value === 'function' || isUnsettled(value)) return fallBack();
    return fallBackOnError(() => type.serialize(value)) ?? fallBack();
  };
  if (type === GraphQLString || type === GraphQLID)
    return (value) => (typeof value === 'string' ? value : serialize(value));
  return type === GraphQLFloat ? (value) => (Number.isFinite(value) ? value : serialize(value)) : serialize;
}

function isUnsettled(value: unknown): boolean {
  // `graphql` will resolve the field again, and report the rejection.
  if (value instanceof Promise) value.catch(() => {});
  return value instanceof Promise || value instanceof Error;
}

/** A hook's record may have a getter that throws. This runs for every value, so it makes no closure. */
function valueAt(source: Data, key: string): unknown {
  try {
    return source[key];
  } catch {
    return fallBack();
  }
}

interface Property {
  readonly name: string;
  /** Where the source holds the value. Without it, `project` takes the source itself. */
  readonly key: string | undefined;
  readonly project: Projection;
}

function record(type: GraphQLObjectType, nodes: Nodes, info: OperationInfo, absent: () => null): Projection {
  if (type.isTypeOf) fallBack();
  const fields = collectOrFallBack(info, type, nodes);
  const properties = Array.from(fields, ([name, fieldNodes]) => property(type, name, fieldNodes, info));
  const template: Data = Object.fromEntries(properties.map(({ name }) => [name, null]));
  return (source, call) => {
    if (source === null || source === undefined) return absent();
    if (typeof source !== 'object' || isUnsettled(source)) return fallBack();
    const result = { ...template };
    for (const { name, key, project } of properties)
      result[name] = project(key === undefined ? source : valueAt(source as Data, key), call);
    return result;
  };
}

function property(parentType: GraphQLObjectType, name: string, fieldNodes: Nodes, info: OperationInfo): Property {
  const [node] = fieldNodes;
  if (!node || name === '__proto__') return fallBack();
  if (node.name.value === '__typename') return { name, key: undefined, project: () => parentType.name };
  const { name: fieldName, type, resolve, args } = parentType.getFields()[node.name.value] ?? fallBack();
  const project = projectionOf(type, fieldNodes, info);
  if (!resolve) return { name, key: fieldName, project };
  if (resolve === resolvePrefetched) return { name, key: valueKey(node), project };
  if (!isGenerated(resolve) || args.length > 0) return fallBack();
  const own = { fieldName, fieldNodes, parentType, returnType: type };
  const resolved = (source: unknown, call: RootCall): unknown =>
    fallBackOnError(() => resolve(source, {}, call.context, { ...call.info, ...own }));
  return { name, key: undefined, project: (source, call) => project(resolved(source, call), call) };
}
