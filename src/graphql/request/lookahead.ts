import {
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
import { collectFields, type OperationInfo } from '../collect-fields.js';
import type { OutputField } from '../types/registry.js';

export interface LookaheadState extends OperationInfo {
  readonly session: Session;
  /** Goes up whenever a variable may have decided something. */
  variablesRead: number;
}

/** Where a field's value is kept in a record. Aliases with equal arguments share one value. */
export const keyOf = memoize(({ name, arguments: given = [] }: FieldNode): string =>
  given.length > 0 ? `${name.value}(${given.map(print).join()})` : name.value,
);

/** The resolver of a field with arguments, whose value was read with its parent. */
export const resolvePrefetched: OutputField['resolve'] = (record, _args, _context, { fieldNodes: [node] }) =>
  node && own(record, keyOf(node));

const hasVariables = memoize(({ arguments: given = [] }: FieldNode): boolean => {
  let found = false;
  for (const node of given)
    visit(node, {
      Variable: () => {
        found = true;
      },
    });
  return found;
});

/** By the list of nodes, which stays the same from one run of a prepared operation to the next. */
const fixedFields = new WeakMap<readonly FieldNode[], ReadonlyMap<string, readonly FieldNode[]>>();
const fixedSelections = new WeakMap<readonly FieldNode[], { object: ObjectModel; selection: readonly Selection[] }>();

/** A field as a request asks for it, with its aliases and fragments merged. */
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

  /** Under how many names the response holds it. */
  get repeats(): number {
    return this.nodes.length === 1 ? 1 : new Set(this.nodes.map((node) => (node.alias ?? node.name).value)).size;
  }

  /** The fields below it, without `__typename`. */
  fields(): Lookahead[] {
    const definitions = this.type?.getFields() ?? {};
    const fields: Lookahead[] = [];
    for (const [key, nodes] of this.collect()) {
      const definition = definitions[nodes[0]?.name.value ?? ''];
      if (definition) fields.push(new Lookahead(this.request, definition, nodes, key));
    }
    return fields;
  }

  /** The nodes below it that ask for `__typename`. */
  typenames(): readonly FieldNode[] {
    return this.collect().get('__typename') ?? [];
  }

  /** Builds a selection only once, unless it depends on a variable. */
  remembered(object: ObjectModel, build: () => readonly Selection[]): readonly Selection[] {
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
    const byKey = collectFields(request, type, nodes, keyOf, () => request.variablesRead++);
    if (request.variablesRead === before) fixedFields.set(nodes, byKey);
    return byKey;
  }
}

/** A field of a union or an interface, as if it gave records of one type only. */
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
