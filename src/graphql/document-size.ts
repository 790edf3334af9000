import {
  type DocumentNode,
  type ExecutableDefinitionNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import { assertListLength, type Limits, limitExceeded } from '../common/limits.js';
import { nestedTooDeeply } from '../common/text-size.js';
import { groupBy } from '../common/values.js';
import { responseName } from './collect-fields.js';
import { assertOperationSize, fragmentsOf } from './operation-size.js';

/** What one operation does once its fragments are expanded. */
export interface OperationTraits {
  /** How often each variable is used. */
  readonly uses: Map<string, number>;
  introspects: boolean;
}

/** Introspection repeats each field for every type and field of the schema, and no record limit bounds it. */
const INTROSPECTION_WEIGHT = { plain: 8, aliased: 100 };
const SCHEMA_FIELDS = new Set(['__schema', '__type', '_service']);
/** Validation prints the arguments of two fields to compare them. */
const ARGUMENT_WEIGHT = 10;
export const CHARACTERS_PER_VALUE = 32;

const EXCEEDED = {
  selection_fields: 'The document has too many fields once its fragments are expanded',
  field_comparisons: 'The document repeats its fields or fragments too often',
  input_values: 'The arguments hold too much once fragments are expanded',
  document_tokens: 'The document is too long once its fragments are expanded',
};

const measured = new WeakMap<OperationDefinitionNode, OperationTraits>();

/** Refuses an oversized document. Call it before validation, which can be quadratic even in unused fragments. */
export function assertDocumentSize(document: DocumentNode, limits: Limits): void {
  const operations = document.definitions.filter((node) => node.kind === Kind.OPERATION_DEFINITION);
  if (operations.length > 0 && operations.every((operation) => measured.has(operation))) return;
  const walk = new Expansion(document, limits);
  const found = operations.map((operation) => {
    assertOperationSize(operation, walk.fragments, limits);
    return [operation, walk.definition(operation)] as const;
  });
  for (const node of document.definitions)
    if (node.kind === Kind.FRAGMENT_DEFINITION && !walk.reached.has(node)) walk.definition(node);
  for (const [operation, traits] of found) measured.set(operation, traits);
}

export function traitsOf(operation: OperationDefinitionNode, document: DocumentNode, limits: Limits): OperationTraits {
  const traits = measured.get(operation) ?? new Expansion(document, limits).definition(operation);
  measured.set(operation, traits);
  return traits;
}

/** `via` names the fragments that led to the field. */
interface ExpandedField {
  readonly node: FieldNode;
  readonly via: readonly string[];
  /** How many input values its arguments hold. */
  readonly values: number;
}

/** The fields that make up one object of the response. */
interface Level {
  readonly fields: ExpandedField[];
  spreads: number;
}

/** Walks a document with fragments expanded and fields merged. Each step is charged to a limit, so it stops early. */
class Expansion {
  readonly fragments;
  readonly reached = new Set<FragmentDefinitionNode>();
  readonly #spent = { selection_fields: 0, field_comparisons: 0, input_values: 0, document_tokens: 0 };
  #traits: OperationTraits = { uses: new Map(), introspects: false };
  #defaults = new Map<string, ValueNode | undefined>();
  /** Validation looks at a field again for each inline fragment around it. */
  #passes = 1;

  constructor(
    document: DocumentNode,
    private readonly limits: Limits,
  ) {
    this.fragments = fragmentsOf(document);
  }

  definition(node: OperationDefinitionNode | FragmentDefinitionNode): OperationTraits {
    const variables = node.kind === Kind.OPERATION_DEFINITION ? (node.variableDefinitions ?? []) : [];
    this.#traits = { uses: new Map(), introspects: false };
    this.#defaults = new Map(variables.map(({ variable, defaultValue }) => [variable.name.value, defaultValue]));
    this.#arguments(node);
    this.#level([{ set: node.selectionSet, via: [] }], 0, false);
    return this.#traits;
  }

  #spend(setting: keyof typeof EXCEEDED, amount: number): void {
    this.#spent[setting] += amount;
    if (this.#spent[setting] > this.limits[setting]) throw limitExceeded(this.limits, setting, EXCEEDED[setting]);
  }

  #level(sets: readonly { set: SelectionSetNode; via: readonly string[] }[], depth: number, inSchema: boolean): void {
    const level: Level = { fields: [], spreads: 0 };
    for (const { set, via } of sets) this.#collect(set, via, depth, 1, level);
    this.#spend('field_comparisons', this.#passes * level.spreads * (level.spreads + level.fields.length));
    for (const same of groupBy(level.fields, ({ node }) => responseName(node)).values()) {
      const weight = same.reduce((sum, { values }) => sum + 1 + ARGUMENT_WEIGHT * values, 0);
      this.#spend('field_comparisons', this.#passes * (same.length - 1) * weight);
      const asksSchema = same.some(({ node }) => SCHEMA_FIELDS.has(node.name.value));
      this.#traits.introspects ||= asksSchema;
      if (inSchema) this.#spend('selection_fields', INTROSPECTION_WEIGHT[same[0]?.node.alias ? 'aliased' : 'plain']);
      const below = same.flatMap(({ node, via }) => (node.selectionSet ? { set: node.selectionSet, via } : []));
      if (below.length > 0) this.#level(below, depth + 1, inSchema || asksSchema);
    }
  }

  #collect(set: SelectionSetNode, via: readonly string[], depth: number, passes: number, level: Level): void {
    if (depth + via.length + passes > this.limits.nesting_depth) throw nestedTooDeeply(this.limits);
    this.#passes = Math.max(this.#passes, passes);
    for (const node of set.selections) {
      this.#spend('selection_fields', 1);
      const values = this.#arguments(node);
      if (node.kind === Kind.FIELD) level.fields.push({ node, via, values });
      else if (node.kind === Kind.INLINE_FRAGMENT) this.#collect(node.selectionSet, via, depth, passes + 1, level);
      else {
        level.spreads++;
        const fragment = this.fragments[node.name.value];
        // Validation refuses a fragment that is unknown or spreads itself.
        if (!fragment || via.includes(node.name.value)) continue;
        this.reached.add(fragment);
        this.#arguments(fragment);
        this.#collect(fragment.selectionSet, [...via, node.name.value], depth, passes, level);
      }
    }
  }

  #arguments(node: SelectionNode | ExecutableDefinitionNode): number {
    const before = this.#spent.input_values;
    for (const holder of [node, ...(node.directives ?? [])]) {
      if ('arguments' in holder) for (const { value } of holder.arguments ?? []) this.#value(value);
    }
    return this.#spent.input_values - before;
  }

  #value(node: ValueNode | undefined): void {
    if (!node) return;
    this.#spend('document_tokens', 1);
    this.#spend('input_values', 1 + (node.kind === Kind.STRING ? node.value.length / CHARACTERS_PER_VALUE : 0));
    if (node.kind === Kind.OBJECT) for (const field of node.fields) this.#value(field.value);
    else if (node.kind === Kind.LIST) {
      assertListLength(node.values.length, this.limits);
      for (const item of node.values) this.#value(item);
    } else if (node.kind === Kind.VARIABLE) {
      const name = node.name.value;
      this.#traits.uses.set(name, (this.#traits.uses.get(name) ?? 0) + 1);
      this.#value(this.#defaults.get(name));
    }
  }
}
