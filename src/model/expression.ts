import type { Operator } from '../fields/kinds.js';
import { scalar, type ValueType } from '../fields/spec.js';
import type { FunctionName } from './functions.js';
import type { Field, ObjectModel, Relation } from './object.js';

/** A value of one record. Formulas, summaries, computed fields, sort keys and both sides of a comparison are all this. */
export type Expression =
  Operand | FieldValue | Through | Aggregate | FunctionCall | PredicateValue | Bucket | LinkPosition | Score;

export type Operand = Literal | Dynamic;

/** Always a bound parameter in SQL, and never part of a plan's cache key. */
export interface Literal {
  readonly kind: 'literal';
  readonly type: ValueType;
  /** Canonical for `type`, or null. */
  readonly value: unknown;
}

/** Resolved for each request. Null when the caller lacks the claim, or it does not fit `type`. */
export interface Dynamic {
  readonly kind: 'dynamic';
  readonly type: ValueType;
  /** With its dollar sign: `$today`, `$current_user.team.id`. */
  readonly name: string;
}

export interface FieldValue {
  readonly kind: 'field';
  readonly field: Field;
  /** Set by authorization: the field's formula, reaching only the records that the caller can read. */
  readonly formula?: Expression;
}

/** A value of the record behind a to-one relation; null when there is none, or it fails `filter`. */
export interface Through {
  readonly kind: 'through';
  readonly relation: Relation;
  readonly filter: Predicate;
  readonly of: Expression;
}

export type AggregateFunction =
  | 'count'
  | 'countDistinct'
  | 'sum'
  | 'avg'
  | 'min'
  | 'max'
  | 'median'
  | 'mode'
  | 'stddev'
  | 'variance'
  | 'concat'
  | 'collect'
  | 'every'
  | 'some';

/** Over no records: count and sum are 0, concat is empty, collect is [], every is true, some is false, others null. */
export interface Measure {
  readonly fn: AggregateFunction;
  /** Absent only for a count of records. */
  readonly of?: Expression;
  readonly separator?: Literal;
}

/** A measure over the records behind a to-many relation that pass `filter`. */
export interface Aggregate extends Measure {
  readonly kind: 'aggregate';
  readonly relation: Relation;
  readonly filter: Predicate;
}

/** An operator or function of the formula language. */
export interface FunctionCall {
  readonly kind: 'call';
  readonly fn: FunctionName;
  readonly args: readonly Expression[];
  readonly type: ValueType;
}

/** A filter as a boolean value, never null. */
export interface PredicateValue {
  readonly kind: 'test';
  readonly filter: Predicate;
}

export const INTERVALS = ['day', 'week', 'month', 'quarter', 'year'] as const;
export type Interval = (typeof INTERVALS)[number];

/** The first day of the interval that holds a date, or a datetime in UTC. Weeks start on Monday. */
export interface Bucket {
  readonly kind: 'bucket';
  readonly interval: Interval;
  readonly of: Expression;
}

/** The record's position in the multiple lookup through which it is being read. */
export interface LinkPosition {
  readonly kind: 'position';
}

/** How well the record answers a search. Higher is better. */
export type Score = Relevance | Similarity | Fusion;

/** Up to 1 where the values together hold the words of `text`, else 0. Authorizing it drops the hidden values. */
export interface Relevance {
  readonly kind: 'relevance';
  readonly of: readonly Expression[];
  readonly text: Literal;
}

/** How close the record's vector is to another, by its field's metric. Null for a record without one. */
export interface Similarity {
  readonly kind: 'similarity';
  readonly object: ObjectModel;
  /** Absent for the embeddings that the gateway keeps for `ai.search`. */
  readonly field?: Field;
  readonly vector: Literal;
  /** The read path puts its embedding in `vector`, and sets `dimension`, before the query is planned. */
  readonly text?: Literal;
  readonly dimension?: number;
}

/** Reciprocal rank fusion of the `depth` best records by each score: up to 1 for those, and 0 for the rest. */
export interface Fusion {
  readonly kind: 'fusion';
  readonly words: Relevance;
  readonly near: Similarity;
  readonly depth: number;
  /** Hybrid search was not requested explicitly, so without an embedding provider `words` alone is used. */
  readonly wordsSuffice: boolean;
}

export const isScore = (expression: Expression): expression is Score =>
  expression.kind === 'relevance' || expression.kind === 'similarity' || expression.kind === 'fusion';

/** Two-valued: a filter holds or it does not, and `not` is its exact complement. */
export type Predicate = Comparison | Junction | Negation | Exists | TextSearch | SharedWithCaller;

/** False when either side is null. Where `left` is a list, some element must match (the two `is…` aside). */
export interface Comparison {
  readonly kind: 'compare';
  readonly left: Expression;
  readonly op: Operator;
  /** A list for `in`; absent for `isNull` and `isEmpty`. */
  readonly right?: Expression;
}

export interface Junction {
  readonly kind: 'and' | 'or';
  readonly parts: readonly Predicate[];
}

export interface Negation {
  readonly kind: 'not';
  readonly part: Predicate;
}

/** Some record behind the relation, to-one or to-many, passes `filter`. */
export interface Exists {
  readonly kind: 'some';
  readonly relation: Relation;
  readonly filter: Predicate;
}

/** `$text`. Authorizing it drops the fields that the caller may not read. */
export interface TextSearch {
  readonly kind: 'text';
  readonly fields: readonly Field[];
  readonly text: Operand;
}

/** The record was shared by hand with the caller, for this operation. */
export interface SharedWithCaller {
  readonly kind: 'shared';
  readonly operation: 'read' | 'update' | 'delete';
}

export const ALWAYS: Predicate = { kind: 'and', parts: [] };
export const NEVER: Predicate = { kind: 'or', parts: [] };

export const isAlways = (filter: Predicate): boolean => filter.kind === 'and' && filter.parts.length === 0;
export const isNever = (filter: Predicate): boolean => filter.kind === 'or' && filter.parts.length === 0;

function join(kind: Junction['kind'], filters: readonly Predicate[]): Predicate {
  const parts = filters.flatMap((filter) => (filter.kind === kind ? filter.parts : [filter]));
  return parts.length === 1 && parts[0] ? parts[0] : { kind, parts };
}

export const allOf = (filters: readonly Predicate[]): Predicate => join('and', filters);
export const anyOf = (filters: readonly Predicate[]): Predicate => join('or', filters);

export function not(part: Predicate): Predicate {
  if (isAlways(part)) return NEVER;
  if (isNever(part)) return ALWAYS;
  return part.kind === 'not' ? part.part : { kind: 'not', part };
}

export const some = (relation: Relation, filter: Predicate): Predicate => ({ kind: 'some', relation, filter });
export const compare = (left: Expression, op: Operator, right?: Expression): Predicate =>
  right ? { kind: 'compare', left, op, right } : { kind: 'compare', left, op };
export const literal = (type: ValueType, value: unknown): Literal => ({ kind: 'literal', type, value });
export const fieldValue = (field: Field): FieldValue => ({ kind: 'field', field });
export const through = (relation: Relation, of: Expression): Through => ({
  kind: 'through',
  relation,
  filter: ALWAYS,
  of,
});

/** The ids of the records behind a relation that pass `filter`, as a list. */
export const relatedIds = (relation: Relation, filter: Predicate = ALWAYS): Aggregate => ({
  kind: 'aggregate',
  fn: 'collect',
  of: fieldValue(relation.target.id),
  relation,
  filter,
});

/** `values` must be canonical for the field. One value is an equality, which PostgreSQL need not plan each time. */
export function fieldIn(field: Field, values: readonly unknown[]): Predicate {
  const list = values.length !== 1;
  return compare(
    fieldValue(field),
    list ? 'in' : 'eq',
    literal({ kind: field.value.kind, list }, list ? values : values[0]),
  );
}

export function typeOfMeasure({ fn, of }: Measure): ValueType {
  if (!of || fn === 'count' || fn === 'countDistinct') return scalar('number');
  if (fn === 'concat') return scalar('text');
  return fn === 'collect' ? { kind: typeOf(of).kind, list: true } : typeOf(of);
}

export function typeOf(expression: Expression): ValueType {
  switch (expression.kind) {
    case 'literal':
    case 'dynamic':
    case 'call':
      return expression.type;
    case 'field':
      return expression.field.value;
    case 'through':
      return typeOf(expression.of);
    case 'aggregate':
      return typeOfMeasure(expression);
    case 'test':
      return scalar('boolean');
    case 'bucket':
      return scalar('date');
    case 'position':
    case 'relevance':
    case 'similarity':
    case 'fusion':
      return scalar('number');
  }
}
