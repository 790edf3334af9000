import {
  type FieldNode,
  type GraphQLField,
  GraphQLIncludeDirective,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getArgumentValues,
  getDirectiveValues,
  getNamedType,
  isObjectType,
  Kind,
  print,
  type SelectionNode,
} from 'graphql';
import { type Data, memoize } from '../../common/values.js';
import type { Session } from '../../engine/session.js';

export interface Request {
  readonly session: Session;
  readonly fragments: GraphQLResolveInfo['fragments'];
  readonly variables: GraphQLResolveInfo['variableValues'];
}

/** Where a field's value is kept in a record. Aliases with equal arguments share one value. */
export const keyOf = memoize(({ name, arguments: given = [] }: FieldNode): string =>
  given.length > 0 ? `${name.value}(${given.map(print).join()})` : name.value,
);

/** A field as a request asks for it, with its aliases and fragments merged. */
export class Asked {
  constructor(
    readonly request: Request,
    readonly definition: GraphQLField<unknown, unknown> | undefined,
    readonly nodes: readonly FieldNode[],
    readonly key = '',
  ) {}

  static root(session: Session, info: GraphQLResolveInfo): Asked {
    const request = { session, fragments: info.fragments, variables: info.variableValues };
    return new Asked(request, info.parentType.getFields()[info.fieldName], info.fieldNodes);
  }

  get name(): string {
    return this.definition?.name ?? '';
  }

  get args(): Data {
    const [node] = this.nodes;
    return node?.arguments?.length && this.definition
      ? getArgumentValues(this.definition, node, this.request.variables)
      : {};
  }

  /** Under how many names the response holds it. */
  get repeats(): number {
    return this.nodes.length === 1 ? 1 : new Set(this.nodes.map((node) => (node.alias ?? node.name).value)).size;
  }

  /** The fields below it, without `__typename`. */
  fields(): Asked[] {
    const type = this.definition && getNamedType(this.definition.type);
    if (!isObjectType(type)) return [];
    const byKey = new Map<string, FieldNode[]>();
    const spread = new Set<string>();
    for (const node of this.nodes) this.collect(node.selectionSet?.selections, byKey, spread);
    const definitions = type.getFields();
    const fields: Asked[] = [];
    for (const [key, nodes] of byKey) {
      const definition = definitions[nodes[0]?.name.value ?? ''];
      if (definition) fields.push(new Asked(this.request, definition, nodes, key));
    }
    return fields;
  }

  /** Every type here is concrete, so each fragment that passed validation applies. */
  private collect(
    selections: readonly SelectionNode[] = [],
    byKey: Map<string, FieldNode[]>,
    spread: Set<string>,
  ): void {
    for (const node of selections) {
      if (node.directives?.length && !this.includes(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = keyOf(node);
        const nodes = byKey.get(key);
        if (nodes) nodes.push(node);
        else byKey.set(key, [node]);
      } else if (node.kind === Kind.INLINE_FRAGMENT) this.collect(node.selectionSet.selections, byKey, spread);
      else if (!spread.has(node.name.value)) {
        spread.add(node.name.value);
        this.collect(this.request.fragments[node.name.value]?.selectionSet.selections, byKey, spread);
      }
    }
  }

  private includes(node: SelectionNode): boolean {
    const { variables } = this.request;
    return (
      getDirectiveValues(GraphQLSkipDirective, node, variables)?.if !== true &&
      getDirectiveValues(GraphQLIncludeDirective, node, variables)?.if !== false
    );
  }
}
