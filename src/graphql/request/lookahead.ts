// This folder turns a GraphQL selection and its arguments into the engine's queries and write inputs.

import {
  type ASTNode,
  type FieldNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  getArgumentValues,
  getNamedType,
  isObjectType,
  Kind,
  print,
  visit,
} from 'graphql';
import { type Data, memoize, own } from '../../common/values.js';
import type { Session } from '../../engine/session.js';
import type { ObjectModel } from '../../model/object.js';
import type { Selection } from '../../query/query.js';
import { withFixedShape } from '../../query/shape.js';
import { collectFields, type OperationInfo, responseName } from '../collect-fields.js';
import type { OutputField } from '../types/registry.js';

interface LookaheadState extends OperationInfo {
  readonly session: Session;
  /** Incremented whenever a variable may have affected a result, which then must not be cached. */
  variablesRead: number;
}

/** Where a field's value is kept in a record. Aliases with equal arguments share one value. */
export const valueKey = memoize(({ name, arguments: given = [] }: FieldNode): string =>
  given.length > 0 ? `${name.value}(${given.map(print).join()})` : name.value,
);

/** The resolver of a field with arguments, whose value was read with its parent. */
export const resolvePrefetched: OutputField['resolve'] = (record, _args, _context, { fieldNodes: [node] }) =>
  node && own(record, valueKey(node));

export function variablesIn(node: ASTNode): string[] {
  const names: string[] = [];
  visit(node, { Variable: ({ name }) => void names.push(name.value) });
  return names;
}

const hasVariables = memoize(({ arguments: given = [] }: FieldNode) => given.flatMap(variablesIn).length > 0);

/** Keyed by the list of nodes, which all executions of a prepared operation share. */
const fixedFields = new WeakMap<readonly FieldNode[], ReadonlyMap<string, readonly FieldNode[]>>();
const fixedSelections = new WeakMap<readonly FieldNode[], { object: ObjectModel; selection: readonly Selection[] }>();

/** A requested field, with its aliases and fragments merged. */
export class Lookahead {
  constructor(
    readonly request: LookaheadState,
    readonly definition: GraphQLField<unknown, unknown> | undefined,
    readonly nodes: readonly FieldNode[],
    readonly key = '',
  ) {}

  static root(session: Session, info: GraphQLResolveInfo): Lookahead {
    const { schema, fragments, variableValues } = info;
    const request = { session, schema, fragments, variableValues, variablesRead: 0 };
    return new Lookahead(request, info.parentType.getFields()[info.fieldName], info.fieldNodes);
  }

  get name(): string {
    return this.definition?.name ?? '';
  }

  /** Undefined for a leaf. */
  private get type(): GraphQLObjectType | undefined {
    const type = getNamedType(this.definition?.type);
    return isObjectType(type) ? type : undefined;
  }

  get args(): Data {
    const [node] = this.nodes;
    if (node && hasVariables(node)) this.request.variablesRead++;
    return node?.arguments?.length && this.definition
      ? getArgumentValues(this.definition, node, this.request.variableValues)
      : {};
  }

  get repeats(): number {
    return this.nodes.length === 1 ? 1 : new Set(this.nodes.map(responseName)).size;
  }

  /** The subfields, without `__typename`. */
  fields(): Lookahead[] {
    const definitions = this.type?.getFields() ?? {};
    const fields: Lookahead[] = [];
    for (const [key, nodes] of this.collect()) {
      const definition = definitions[nodes[0]?.name.value ?? ''];
      if (definition) fields.push(new Lookahead(this.request, definition, nodes, key));
    }
    return fields;
  }

  typenames(): readonly FieldNode[] {
    return this.collect().get('__typename') ?? [];
  }

  /** Combines subfields that return the same records, so that they are read together. */
  merge(fields: readonly Lookahead[]): Lookahead {
    const nodes = fields.flatMap((field) => field.nodes);
    return new Lookahead(this.request, fields[0]?.definition, nodes);
  }

  /** Builds a selection only once, unless it depends on a variable. */
  cachedSelection(object: ObjectModel, build: () => readonly Selection[]): readonly Selection[] {
    const known = fixedSelections.get(this.nodes);
    if (known?.object === object) return known.selection;
    const before = this.request.variablesRead;
    const selection = build();
    if (this.request.variablesRead === before)
      fixedSelections.set(this.nodes, { object, selection: withFixedShape(selection) });
    return selection;
  }

  private collect(): ReadonlyMap<string, readonly FieldNode[]> {
    const { request, nodes, type } = this;
    const known = fixedFields.get(nodes);
    if (known || !type) return known ?? new Map();
    const before = request.variablesRead;
    const byKey = collectFields(request, type, nodes, valueKey, () => request.variablesRead++);
    if (request.variablesRead === before) fixedFields.set(nodes, byKey);
    return byKey;
  }
}

/** Narrows a field of a union or an interface to one object type. */
export function lookaheadAs(lookahead: Lookahead, type: GraphQLObjectType, info: GraphQLResolveInfo): Lookahead {
  const { request, definition } = lookahead;
  const fields = collectFields(info, type, info.fieldNodes);
  const node: FieldNode = {
    kind: Kind.FIELD,
    name: { kind: Kind.NAME, value: info.fieldName },
    selectionSet: { kind: Kind.SELECTION_SET, selections: [...fields.values()].flat() },
  };
  return new Lookahead(request, definition && { ...definition, type }, [node]);
}
