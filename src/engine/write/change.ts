import type { InputPath } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import type { Session } from '../session.js';

/** One record's input, and where it stands in the caller's request. */
export interface RecordInput {
  readonly input: unknown;
  readonly path: InputPath;
  /** For a nested create: the lookup that points at the parent, and the parent's id. */
  readonly parent?: { readonly lookup: Field; readonly id: string };
  /** The lookup that this update clears because its target is being deleted. */
  readonly releases?: Field;
}

export interface ChildWrites {
  readonly create: readonly RecordInput[];
  readonly update: readonly (RecordInput & { readonly id: unknown })[];
  readonly delete: readonly unknown[];
}

/** One record on its way through the write path. */
export interface Change {
  readonly path: InputPath;
  /** Empty until the insert, where the database makes the id. */
  id: string;
  /** The id that the gateway made up for a new record, which no record can have had before. */
  generatedId?: string;
  /** As hooks see it: unchecked values under their declared names. */
  data: Data;
  /** The same before defaults and hooks. The caller answers for these values only. */
  readonly given: Readonly<Data>;
  /** The stored record, under a row lock. Read only where something will look at it. */
  readonly previous?: Data;
  /** The checked values to store, filled in by validation. */
  readonly values: Map<Field, unknown>;
  readonly children: Map<Relation, ChildWrites>;
  readonly parent?: RecordInput['parent'];
  readonly releases?: Field;
  /** Shared by the record's before and after hooks. */
  state: Data;
  /** Set on the stand-in for the record as it was before that change. */
  readonly formerStateOf?: Change;
}

/** One operation on some records of one object: what hooks, locks and rules work on, in deletes too. */
export interface Write {
  readonly session: Session;
  readonly object: ObjectModel;
  readonly operation: WriteOperation;
  readonly changes: readonly Change[];
}

export const idsOf = <Id>(items: readonly { readonly id: Id }[]): Id[] => items.map(({ id }) => id);

/** A stored record as a change that changes nothing, so that rules and messages can read it. */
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
