import type { Expression, Filter, Literal, Measure } from '../model/expression.js';
import type { ObjectModel, Relation } from '../model/object.js';

/** What every door builds. Immutable plain data, apart from the catalog's objects, fields and relations. */
export type Query = RecordsQuery | TotalsQuery;

/** Gives a list of records, or a `Page` when `page` is set. */
export interface RecordsQuery {
  readonly kind: 'records';
  readonly object: ObjectModel;
  readonly filter: Filter;
  readonly select: readonly Selection[];
  /** As asked. The id is added as the last key; a multiple lookup without keys keeps the order written. */
  readonly orderBy: readonly OrderKey[];
  /** Per parent, when nested. Null means as many as a response may hold. */
  readonly limit: number | null;
  readonly offset?: Literal;
  readonly page?: Paging;
}

/** Gives one record per group, holding the keys of `groupBy` and `measures`; exactly one without `groupBy`. */
export interface TotalsQuery {
  readonly kind: 'totals';
  readonly object: ObjectModel;
  readonly filter: Filter;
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
}

/** A to-one relation gives a record or null, and its query has only a filter and a selection. */
export interface RelationSelection {
  readonly kind: 'relation';
  readonly key: string;
  readonly relation: Relation;
  readonly query: Query;
}

export interface OrderKey {
  readonly expression: Expression;
  readonly descending: boolean;
  /** By default nulls are the largest value, so this equals `descending`. */
  readonly nullsFirst: boolean;
}

/** The values of a record's sort keys, the id included. Null is part of the query's shape. */
export type Position = readonly (Literal | null)[];

export interface Paging {
  /** Take the last `limit` records of the range instead of the first. */
  readonly backward: boolean;
  readonly after?: Position;
  readonly before?: Position;
  /** Find out whether records lie behind the cursor, which costs a statement. Without it that flag is false. */
  readonly lookBehind: boolean;
  /** Count the records that pass the filter, which costs a statement. */
  readonly total: boolean;
}

export interface Page<T> {
  readonly items: T[];
  /** One for each item. */
  readonly cursors: string[];
  readonly hasNext: boolean;
  readonly hasPrevious: boolean;
  readonly total?: number;
}
