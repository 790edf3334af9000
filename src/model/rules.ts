import type { UserFunction } from './code.js';
import { type Expression, fieldValue, type Predicate } from './expression.js';
import type { Field, SourceLocation } from './object.js';

export type WriteOperation = 'create' | 'update' | 'delete';

export interface StateMachine {
  readonly kind: 'transition';
  readonly field: Field;
  /** A state that is not a key has no way out. */
  readonly transitions: ReadonlyMap<string, readonly string[]>;
  /** Absent when a record may start in any state. */
  readonly initial?: readonly string[];
}

export interface Uniqueness {
  readonly kind: 'unique';
  /** A record passes if any of these is missing. */
  readonly fields: readonly Field[];
  readonly ignoreCase: boolean;
  /** Only records that agree on these compete. Two missing values agree. */
  readonly within: readonly Field[];
  /** Only records that pass this filter compete. */
  readonly among: Predicate;
}

/** A function that the object's hook file exports. */
export interface FunctionCheck {
  readonly kind: 'function';
  readonly validate: UserFunction;
  readonly timeoutMs: number;
}

export type RuleCheck =
  | { readonly kind: 'holds'; readonly filter: Predicate }
  /** The write itself must give the field a value. */
  | { readonly kind: 'given'; readonly field: Field }
  | StateMachine
  | Uniqueness
  | FunctionCheck;

/** A change of state. An absent list stands for every state. */
export interface Transition {
  readonly field: Field;
  readonly from?: readonly string[];
  readonly to?: readonly string[];
}

/** A value that a message inserts: of the record as the write would leave it, or as it was before. */
export interface Placeholder {
  readonly value: Expression;
  readonly previous: boolean;
}

export type MessagePart = string | Placeholder;

export interface Rule {
  readonly name: string;
  readonly source: SourceLocation;
  readonly severity: 'error' | 'warning' | 'info';
  readonly triggers: readonly WriteOperation[];
  /** An update that changes none of these skips the rule. If empty, every update is checked. */
  readonly watched: readonly Field[];
  /** From `when: commit`: checked on the stored records at the end of the transaction. */
  readonly atCommit?: boolean;
  /** The lookup of a dependency rule. If an update changes it, the old record is checked too. */
  readonly parentLookup?: Field;
  /** Limits the rule to this transition. */
  readonly move?: Transition;
  /** Limits the rule to the records that pass. */
  readonly when: Predicate;
  readonly check: RuleCheck;
  /** The field that its issues name. */
  readonly field?: Field;
  /** By lower-case language tag, in file order. If empty, the check supplies a default message. */
  readonly messages: ReadonlyMap<string, readonly MessagePart[]>;
  readonly code?: string;
}

function partsOf(check: RuleCheck): (Expression | Predicate)[] {
  switch (check.kind) {
    case 'holds':
      return [check.filter];
    case 'given':
    case 'transition':
      return [fieldValue(check.field)];
    case 'unique':
      return [...[...check.fields, ...check.within].map(fieldValue), check.among];
    case 'function':
      return [];
  }
}

/** Everything that the database evaluates for a rule. What a function reads is unknown. */
export const conditionsIn = ({ when, check }: Rule): (Expression | Predicate)[] => [when, ...partsOf(check)];

/** A record without a state may enter an initial one. No transition clears the state. */
export function allowsTransition({ transitions, initial }: StateMachine, from: unknown, to: unknown): boolean {
  if (typeof to !== 'string') return false;
  return typeof from === 'string' ? (transitions.get(from)?.includes(to) ?? false) : (initial?.includes(to) ?? true);
}

export const statesOf = (field: Field): readonly string[] =>
  field.only ?? field.options?.map(({ value }) => value) ?? [];

/** The other states that every one of the machines lets a record enter. */
export function nextStates(field: Field, machines: readonly StateMachine[], state: unknown): string[] {
  const named = machines.flatMap(({ transitions, initial }) =>
    typeof state === 'string' ? (transitions.get(state) ?? []) : (initial ?? [...transitions.keys()]),
  );
  return [...new Set([...named, ...statesOf(field)])].filter(
    (next) => next !== state && machines.every((machine) => allowsTransition(machine, state, next)),
  );
}

/** The rules that can refuse a field's change of state. */
export function machinesOf(field: Field): (Rule & { readonly check: StateMachine })[] {
  return field.object.rules.filter(
    (rule): rule is Rule & { check: StateMachine } =>
      rule.check.kind === 'transition' &&
      rule.check.field === field &&
      rule.severity === 'error' &&
      rule.triggers.includes('update'),
  );
}
