import {
  type FieldNode,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLResolveInfo,
  GraphQLSkipDirective,
  getDirectiveValues,
  isAbstractType,
  Kind,
  type NamedTypeNode,
  type SelectionNode,
  type SelectionSetNode,
} from 'graphql';

export type OperationInfo = Pick<GraphQLResolveInfo, 'schema' | 'fragments' | 'variableValues'>;

export const responseName = ({ alias, name }: FieldNode): string => (alias ?? name).value;

/**
 * The specification's CollectFields, which `graphql` does not export. Groups the selected fields by `keyOf`.
 * `onDirective` is called where a variable may decide the result.
 */
export function collectFields(
  { schema, fragments, variableValues }: OperationInfo,
  type: GraphQLObjectType,
  parents: readonly { readonly selectionSet?: SelectionSetNode }[],
  keyOf = responseName,
  onDirective?: () => void,
): Map<string, FieldNode[]> {
  const fields = new Map<string, FieldNode[]>();
  const spread = new Set<string>();
  function isIncluded(node: SelectionNode): boolean {
    onDirective?.();
    if (getDirectiveValues(GraphQLSkipDirective, node, variableValues)?.if === true) return false;
    return getDirectiveValues(GraphQLIncludeDirective, node, variableValues)?.if !== false;
  }
  function applies(condition: NamedTypeNode | undefined): boolean {
    const named = condition ? schema.getType(condition.name.value) : type;
    return named?.name === type.name || (isAbstractType(named) && schema.isSubType(named, type));
  }
  function collect(selectionSet: SelectionSetNode | undefined): void {
    for (const node of selectionSet?.selections ?? []) {
      if (node.kind === Kind.FRAGMENT_SPREAD && spread.has(node.name.value)) continue;
      if (node.directives?.length && !isIncluded(node)) continue;
      if (node.kind === Kind.FIELD) {
        const key = keyOf(node);
        const nodes = fields.get(key);
        if (nodes) nodes.push(node);
        else fields.set(key, [node]);
        continue;
      }
      if (node.kind === Kind.FRAGMENT_SPREAD) spread.add(node.name.value);
      const fragment = node.kind === Kind.INLINE_FRAGMENT ? node : fragments[node.name.value];
      if (fragment && applies(fragment.typeCondition)) collect(fragment.selectionSet);
    }
  }
  for (const { selectionSet } of parents) collect(selectionSet);
  return fields;
}
