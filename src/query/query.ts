// This folder defines the query tree, and parses filters, queries, formulas and templates. It does no I/O.

import type { Expression, Literal, Measure, Predicate } from '../model/expression.js';
import type { ObjectModel, Relation } from '../model/object.js';

/** What every entry point builds. Immutable plain data, apart from the catalog's objects, fields and relations. */
export type Query = RecordsQuery | TotalsQuery;

interface Matching {
  readonly object: ObjectModel;
  /** The caller's conditions, which may use only what the caller can read. */
  readonly filter: Predicate;
  /** Further conditions from trusted code, such as a find hook. */
  readonly trustedFilter?: Predicate;
  /** Root only: trusted filters for the other objects that filters and computed values read. */
  readonly relatedFilters?: readonly { readonly object: ObjectModel; readonly filter: Predicate }[];
}

/** Returns a list of records, or a `ResultPage` when `page` is set. */
export interface RecordsQuery extends Matching {
  readonly kind: 'records';
  readonly select: readonly Selection[];
  /** The planner appends the id. Without keys, a multiple lookup keeps its stored order. */
  readonly orderBy: readonly OrderKey[];
  /** Per parent, when nested. Null means as many as a response may hold. */
  readonly limit: number | null;
  readonly offset?: Literal;
  readonly page?: Paging;
  /** Locks the records until the transaction ends, for the write that follows. */
  readonly lock?: 'update' | 'delete';
}

/** Returns one record per group, with the keys of `groupBy` and `measures`; exactly one without `groupBy`. */
export interface TotalsQuery extends Matching {
  readonly kind: 'totals';
  readonly groupBy: readonly { readonly key: string; readonly expression: Expression }[];
  readonly measures: readonly { readonly key: string; readonly measure: Measure }[];
  /** By the key of a group or a measure. The groups' own keys follow, ascending. */
  readonly orderBy: readonly { readonly key: string; readonly descending: boolean }[];
  readonly limit: number | null;
  readonly offset?: Literal;
}

/** One entry of each resulting record, stored under `key`. */
export type Selection = ValueSelection | RelationSelection;

export interface ValueSelection {
  readonly kind: 'value';
  readonly key: string;
  readonly expression: Expression;
  /** Set by authorization: the caller sees the value only through this mask. */
  readonly mask?: string;
}

/** A to-one relation returns a record or null, and its query has only a filter and a selection. */
export interface RelationSelection {
  readonly kind: 'relation';
  readonly key: string;
  readonly relation: Relation;
  readonly query: Query;
  /** How many aliases the relation has in the response, if several. */
  readonly repeats?: number;
}

export interface OrderKey {
  readonly expression: Expression;
  readonly descending: boolean;
  /** By default nulls are the largest value, so this equals `descending`. */
  readonly nullsFirst: boolean;
}

/** The values of a record's sort keys, the id included. A null needs other SQL, so it changes the query's shape. */
export type Position = readonly (Literal | null)[];

export interface Cursor {
  /** The `orderingHash` under which the cursor was made. */
  readonly ordering: string;
  readonly position: Position;
}

export interface Paging {
  /** Take the last `limit` records of the range instead of the first. */
  readonly backward: boolean;
  readonly after?: Cursor;
  readonly before?: Cursor;
  /** Check for records on the other side of the cursor, which costs a statement. Otherwise that flag is false. */
  readonly lookBehind: boolean;
  /** Count the records that pass the filter, which costs a statement. */
  readonly total: boolean;
}

export interface ResultPage<T> {
  items: T[];
  /** The cursor of the record that was read at this index; -1 is the last. Null where there is none. */
  cursorAt(index: number): string | null;
  /** Each item's original index, if a find hook removed or moved records. */
  readAt?: number[];
  readonly hasNext: boolean;
  readonly hasPrevious: boolean;
  readonly total?: number;
}
