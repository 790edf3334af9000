import {
  type DocumentNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
} from 'graphql';
import { type Limits, limitExceeded } from '../common/limits.js';
import { nestedTooDeeply } from '../common/text-size.js';

interface Size {
  readonly depth: number;
  /** Fields with a selection of their own, and root fields. */
  readonly relations: number;
  readonly leaves: number;
}

type Fragments = Record<string, FragmentDefinitionNode>;

/** Fields that only reshape what their parent has read, and so do not count as relations. */
const WRAPPERS = new Set(['edges', 'node', 'nodes', 'pageInfo', 'sum', 'avg', 'min', 'max']);
const EMPTY: Size = { depth: 0, relations: 0, leaves: 0 };

const passed = new WeakMap<OperationDefinitionNode, Limits>();

export function fragmentsOf({ definitions }: DocumentNode): Fragments {
  const fragments: Fragments = Object.create(null);
  for (const node of definitions) if (node.kind === Kind.FRAGMENT_DEFINITION) fragments[node.name.value] = node;
  return fragments;
}

/** Checks an operation's depth and relation count. Each fragment is measured once, however often it is spread. */
export function assertOperationSize(operation: OperationDefinitionNode, fragments: Fragments, limits: Limits): void {
  if (passed.get(operation) === limits) return;
  const sizes = new Map<string, Size>();

  function fragmentSize(name: string, nesting: number): Size {
    const known = sizes.get(name);
    if (known) return known;
    // Ends the recursion in a fragment that spreads itself, which validation refuses later.
    sizes.set(name, EMPTY);
    const size = measure(fragments[name]?.selectionSet, nesting);
    sizes.set(name, size);
    return size;
  }

  function measure(set: SelectionSetNode | undefined, outer: number): Size {
    if (outer >= limits.nesting_depth) throw nestedTooDeeply(limits);
    const nesting = outer + 1;
    let { depth, relations, leaves } = EMPTY;
    for (const node of set?.selections ?? []) {
      if (node.kind !== Kind.FIELD) {
        const inner =
          node.kind === Kind.FRAGMENT_SPREAD
            ? fragmentSize(node.name.value, nesting)
            : measure(node.selectionSet, nesting);
        [depth, relations, leaves] = [Math.max(depth, inner.depth), relations + inner.relations, leaves + inner.leaves];
      } else if (node.name.value === '__schema' || node.name.value === '__type') {
        // `graphql` bounds the depth of introspection itself.
        relations += 1;
      } else if (node.selectionSet) {
        const inner = measure(node.selectionSet, nesting);
        depth = Math.max(depth, inner.depth + 1);
        relations += inner.relations + (WRAPPERS.has(node.name.value) && !node.alias ? 0 : 1);
      } else [depth, leaves] = [Math.max(depth, 1), leaves + 1];
    }
    return { depth, relations, leaves };
  }

  const { depth, relations, leaves } = measure(operation.selectionSet, 0);
  if (depth > limits.selection_depth)
    throw limitExceeded(limits, 'selection_depth', 'The selection is nested too deeply');
  if (relations + leaves > limits.relation_fields) {
    throw limitExceeded(limits, 'relation_fields', 'The operation has too many relation and root fields');
  }
  passed.set(operation, limits);
}
