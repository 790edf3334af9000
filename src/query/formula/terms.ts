import { scalar, type ValueType } from '../../fields/spec.js';
import {
  type Dynamic,
  type Expression,
  type FunctionCall,
  literal,
  type Predicate,
  typeOf,
} from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { FormulaError } from './error.js';
import { checkSize } from './size.js';

/** A translated piece of a formula: an expression, or something that becomes one depending on its use. */
export type Term = Expression | NullTerm | UntypedTerm | RecordsTerm | ColumnTerm | ArrayTerm | ObjectTerm;

/** `null` or `undefined`, typed by its use. */
interface NullTerm {
  readonly kind: 'null';
}

/** A claim or a workflow run's state, typed by its use. */
interface UntypedTerm {
  readonly kind: 'untyped';
  readonly name: string;
}

/** The record itself, or the records at the end of a path of relations. */
export interface RecordsTerm {
  readonly kind: 'records';
  readonly object: ObjectModel;
  readonly path: readonly Relation[];
  /** The id or ids, where a lookup holds them. */
  readonly ids?: Expression;
}

/** A value of each record at the end of a path that has a to-many relation. */
export interface ColumnTerm {
  readonly kind: 'column';
  readonly path: readonly Relation[];
  readonly of: Expression;
}

interface ArrayTerm {
  readonly kind: 'array';
  readonly items: readonly Term[];
}

interface ObjectTerm {
  readonly kind: 'object';
  readonly entries: ReadonlyMap<string, Term>;
}

export const TEXT = scalar('text');
export const NUMBER = scalar('number');
export const BOOLEAN = scalar('boolean');
export const DATE = scalar('date');
export const DATETIME = scalar('datetime');

export const NULL: NullTerm = { kind: 'null' };
export const TODAY: Dynamic = { kind: 'dynamic', type: DATE, name: '$today' };
export const NOW: Dynamic = { kind: 'dynamic', type: DATETIME, name: '$now' };

export const number = (value: number): Expression => literal(NUMBER, value);
export const text = (value: string): Expression => literal(TEXT, value);
export const test = (filter: Predicate): Expression => checkSize({ kind: 'test', filter });
export const call = (fn: FunctionName, type: ValueType, ...args: Expression[]): FunctionCall =>
  checkSize({ kind: 'call', fn, args, type });

/** Converts a term to an expression. `fallback` is the type of a term that has none of its own. */
export function expressionOf(term: Term, fallback: ValueType = TEXT): Expression {
  switch (term.kind) {
    case 'null':
      return literal(fallback, null);
    case 'untyped':
      return { kind: 'dynamic', type: fallback, name: term.name === '$current_user' ? '$current_user.id' : term.name };
    case 'records':
    case 'column':
      if (term.kind === 'records' && term.ids) return term.ids;
      throw manyRecords(term.path);
    case 'array':
      throw new FormulaError('An array is not a value.', 'Use it with [index], .length, .includes() or .join().');
    case 'object':
      throw new FormulaError('An object is not a value.', 'Read one of its entries, as in rates[tier].');
    default:
      return term;
  }
}

function manyRecords(path: readonly Relation[]): FormulaError {
  const name = path.map((relation) => relation.name).join('.');
  return new FormulaError(
    `"${name}" is many records, not one value.`,
    'Put it alone in SUM, COUNT, AVG, MIN or MAX. To compute something for each record first, give that object a formula.',
  );
}

export const typeOfTerm = (term: Term): ValueType | undefined =>
  term.kind === 'null' || term.kind === 'untyped' ? undefined : typeOf(expressionOf(term));

export const typeText = ({ kind, list }: ValueType): string => (list ? `a list of ${kind}` : kind);
