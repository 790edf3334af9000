import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import { memoize } from '../../common/values.js';
import { fragmentsOf } from '../operation-size.js';
import { collectOrFallBack, fallBack, unlessFallback } from './fallback.js';
import { isGenerated } from './generated.js';
import { type Projection, projectionOf } from './projection.js';

interface RootField {
  readonly name: string;
  readonly definition: GraphQLField<unknown, unknown>;
  readonly node: FieldNode;
  readonly nodes: readonly FieldNode[];
  readonly project: Projection;
}

type Variables = GraphQLResolveInfo['variableValues'];

const MAX_VARIANTS = 16;

/** Shared by all executions of a validated operation. */
class PreparedOperation {
  readonly fragments: Record<string, FragmentDefinitionNode>;
  readonly rootType: GraphQLObjectType | undefined;
  /** The variables of `@skip` and `@include`. Each combination of their values selects other fields. */
  readonly #switches: string[];
  readonly #variants = new Map<string, readonly RootField[] | undefined>();

  constructor(
    readonly schema: GraphQLSchema,
    document: DocumentNode,
    readonly operation: OperationDefinitionNode,
  ) {
    this.fragments = fragmentsOf(document);
    this.rootType = schema.getRootType(operation.operation) ?? undefined;
    const switches = new Set<string>();
    visit(document, {
      Argument: () => false,
      Directive(node) {
        for (const { value } of node.arguments ?? []) if (value.kind === Kind.VARIABLE) switches.add(value.name.value);
      },
    });
    this.#switches = [...switches];
  }

  /** Undefined where the operation must be left to `graphql`. */
  rootFields(variables: Variables): readonly RootField[] | undefined {
    const variant = this.#switches.map((name) => String(variables[name])).join();
    if (!this.#variants.has(variant) && this.#variants.size < MAX_VARIANTS) {
      const fields = unlessFallback(() => this.#prepare(variables));
      this.#variants.set(variant, fields);
    }
    return this.#variants.get(variant);
  }

  #prepare(variableValues: Variables): RootField[] {
    const { schema, fragments, rootType = fallBack(), operation } = this;
    const info = { schema, fragments, variableValues };
    const fields = collectOrFallBack(info, rootType, [operation]);
    // Whether a later mutation runs can depend on how the one before it completes.
    if (operation.operation !== 'query' && fields.size > 1) fallBack();
    return Array.from(fields, ([name, nodes]) => {
      const [node = fallBack()] = nodes;
      const definition = rootType.getFields()[node.name.value];
      if (!definition?.resolve || !isGenerated(definition.resolve) || name === '__proto__') return fallBack();
      return { name, definition, node, nodes, project: projectionOf(definition.type, nodes, info) };
    });
  }
}

const preparedFor = memoize((_: GraphQLSchema) => new WeakMap<OperationDefinitionNode, PreparedOperation>());

export function prepareOperation(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): PreparedOperation {
  const known = preparedFor(schema);
  const prepared = known.get(operation) ?? new PreparedOperation(schema, document, operation);
  known.set(operation, prepared);
  return prepared;
}
