import type { InputPath } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import type { Session } from '../session.js';

/** One record's input, and its path in the caller's request. */
export interface RecordInput {
  readonly input: unknown;
  readonly path: InputPath;
  /** For a nested create: the lookup that points at the parent, and the parent's id. */
  readonly parent?: { readonly lookup: Field; readonly id: string };
  /** The lookup that this update clears because its target is being deleted. */
  readonly releases?: Field;
}

export interface Edit<Id = unknown> extends RecordInput {
  readonly id: Id;
}

export interface ChildWrites {
  readonly create: readonly RecordInput[];
  readonly update: readonly Edit[];
  readonly delete: readonly unknown[];
}

/** One record on its way through the write path. */
export interface Change {
  readonly path: InputPath;
  /** For a new record, empty until the insert. */
  id: string;
  /** The id that the gateway generated for a new record. No earlier record can have had it. */
  generatedId?: string;
  /** The input as hooks see it: unchecked values under their declared names. */
  data: Data;
  /** `data` before defaults and hooks. Only these values count as the caller's own. */
  readonly given: Readonly<Data>;
  /** The stored record, under a row lock. It is read only if something needs it. */
  readonly previous?: Data;
  /** The checked values to store, filled in by validation. */
  readonly values: Map<Field, unknown>;
  readonly children: Map<Relation, ChildWrites>;
  readonly parent?: RecordInput['parent'];
  readonly releases?: Field;
  /** Shared by the record's before and after hooks. */
  state: Data;
  /** Set by `previousState`: the change whose earlier state this one represents. */
  readonly formerStateOf?: Change;
}

/** One operation on some records of one object: what hooks, locks and rules work on, in deletes too. */
export interface Write {
  readonly session: Session;
  readonly object: ObjectModel;
  readonly operation: WriteOperation;
  readonly changes: readonly Change[];
}

/** Wraps a stored record as an empty change, so that rules and messages can read it. */
export const unchanged = (id: string, previous: Data | undefined): Change => ({
  path: [],
  id,
  data: {},
  given: {},
  previous,
  values: new Map(),
  children: new Map(),
  state: {},
});

export const previousState = (change: Change): Change => ({
  ...unchanged(change.id, change.previous),
  formerStateOf: change,
});

export interface WrittenRecord {
  readonly id: string;
  /** What an after hook changed in its `result`, which the caller sees in place of the stored values. */
  readonly overrides?: Data;
}
