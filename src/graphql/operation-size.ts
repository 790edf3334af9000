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

type Fragments = Readonly<Record<string, FragmentDefinitionNode | undefined>>;

/** These only arrange what their parent has read. */
const WRAPPERS = new Set(['edges', 'node', 'nodes', 'pageInfo', 'sum', 'avg', 'min', 'max']);
const NOTHING: Size = { depth: 0, relations: 0, leaves: 0 };

const passed = new WeakMap<OperationDefinitionNode, Limits>();

export function fragmentsOf({ definitions }: DocumentNode): Fragments {
  const fragments: Record<string, FragmentDefinitionNode> = Object.create(null);
  for (const node of definitions) if (node.kind === Kind.FRAGMENT_DEFINITION) fragments[node.name.value] = node;
  return fragments;
}

/** Measures each fragment once, so fragments that double at every level cost no more than their text. */
export function assertOperationSize(operation: OperationDefinitionNode, fragments: Fragments, limits: Limits): void {
  if (passed.get(operation) === limits) return;
  const tooDeep = (): Error => limitExceeded(limits, 'selection_depth', 'The selection is nested too deeply');
  const sizes = new Map<string, Size>();

  function fragmentSize(name: string, nesting: number): Size {
    const known = sizes.get(name);
    if (known) return known;
    // Stands in for a fragment that spreads itself, which validation refuses.
    sizes.set(name, NOTHING);
    const size = measure(fragments[name]?.selectionSet, nesting);
    sizes.set(name, size);
    return size;
  }

  function measure(set: SelectionSetNode | undefined, outer: number): Size {
    if (outer >= limits.nesting_depth) throw nestedTooDeeply(limits);
    const nesting = outer + 1;
    let { depth, relations, leaves } = NOTHING;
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
  if (depth > limits.selection_depth) throw tooDeep();
  if (relations + leaves > limits.relation_fields) {
    throw limitExceeded(limits, 'relation_fields', 'The operation has too many relation and root fields');
  }
  passed.set(operation, limits);
}
