import type { Filter } from './expression.js';
import type { Field, Source } from './object.js';

export type WriteOperation = 'create' | 'update' | 'delete';

export interface StateMachine {
  readonly field: Field;
  /** A state that is not a key has no way out. */
  readonly transitions: ReadonlyMap<string, readonly string[]>;
}

export type RuleCheck =
  { readonly kind: 'holds'; readonly filter: Filter } | { readonly kind: 'transition'; readonly machine: StateMachine };

export interface Rule {
  readonly name: string;
  readonly source: Source;
  readonly severity: 'error' | 'warning' | 'info';
  readonly triggers: readonly WriteOperation[];
  readonly check: RuleCheck;
}
