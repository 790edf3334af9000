import { isNumeric, isSortable, type Operator } from '../../fields/kinds.js';
import type { ValueType } from '../../fields/spec.js';
import {
  ALWAYS,
  allOf,
  anyOf,
  compare,
  type Expression,
  isAlways,
  isNever,
  not,
  type Predicate,
  typeOf,
} from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import {
  asNumber,
  asText,
  commonType,
  convertTerm,
  isId,
  isMoment,
  isText,
  momentAt,
  nullIfFalsy,
  numericType,
  sameType,
  truthy,
} from './convert.js';
import { FormulaError } from './error.js';
import { dividendOf, isMilliseconds, milliseconds } from './milliseconds.js';
import {
  BOOLEAN,
  call,
  DATETIME,
  expressionOf,
  NULL,
  NUMBER,
  number,
  TEXT,
  type Term,
  test,
  text,
  typeOfTerm,
  typeText,
} from './terms.js';

const SECONDS_A_DAY = 86_400;

export function arithmetic(fn: FunctionName, ...terms: Term[]): Expression {
  const args = terms.map(asNumber);
  return call(fn, numericType(args), ...args);
}

export const concat = (terms: readonly Term[]): Expression =>
  terms.length > 0 ? call('concat', TEXT, ...terms.map(asText)) : text('');

const epoch = (moment: Expression): Expression => call('epoch', NUMBER, moment);

function is(term: Term, check: (type: ValueType) => boolean): boolean {
  const type = typeOfTerm(term);
  return type !== undefined && check(type);
}

/** A date moves by whole days only. */
function shift(fn: 'add' | 'subtract', term: Term, days: Term): Expression {
  const moment = expressionOf(term);
  const type = typeOf(moment);
  const amount = type.kind === 'date' ? arithmetic('trunc', days) : days;
  const seconds = arithmetic('multiply', amount, number(SECONDS_A_DAY));
  return momentAt(arithmetic(fn, epoch(moment), seconds), type);
}

function plus(left: Term, right: Term): Expression {
  const joins = (type: ValueType): boolean => isText(type) || isId(type) || type.list;
  if (is(left, joins) || is(right, joins)) return concat([left, right]);
  if (is(left, isMoment)) return shift('add', left, right);
  if (is(right, isMoment)) return shift('add', right, left);
  if ([left, right].every((term) => term.kind === 'untyped' || typeOfTerm(term)?.kind === 'json')) {
    throw new FormulaError('This + could add or join.', 'Put one side in Number() or String().');
  }
  return arithmetic('add', left, right);
}

function minus(left: Term, right: Term): Expression {
  if (!is(left, isMoment) && !is(right, isMoment)) return arithmetic('subtract', left, right);
  if (isMilliseconds(left)) return arithmetic('subtract', left, milliseconds(right));
  if (isMilliseconds(right)) return arithmetic('subtract', milliseconds(left), right);
  if (!is(right, isMoment) && !is(right, isText)) return shift('subtract', left, right);
  const seconds = (term: Term): Expression =>
    epoch(is(term, isMoment) ? expressionOf(term) : convertTerm(term, DATETIME));
  return arithmetic('divide', arithmetic('subtract', seconds(left), seconds(right)), number(SECONDS_A_DAY));
}

function comparedAs(left: Term, right: Term): ValueType {
  const [a, b] = [typeOfTerm(left), typeOfTerm(right)];
  if (!a || !b || sameType(a, b)) return a ?? b ?? TEXT;
  const yields = (term: Term, type: ValueType): boolean =>
    type.kind === 'json' || (isText(type) && term.kind === 'literal');
  if (yields(left, a) && b.kind !== 'json') return b;
  if (yields(right, b)) return a;
  if (isId(a) && right.kind === 'literal') return a;
  if (isId(b) && left.kind === 'literal') return b;
  if (isNumeric(a) || isNumeric(b)) return NUMBER;
  if (isMoment(a) || isMoment(b)) return DATETIME;
  if ([a, b].every((type) => isText(type) || isId(type))) return TEXT;
  throw new FormulaError(`The formula compares ${typeText(a)} with ${typeText(b)}.`);
}

export function compareTerms(left: Term, op: Operator, right: Term): Predicate {
  if (op === 'eq' && left.kind === 'null') return isMissing(right);
  if (op === 'eq' && right.kind === 'null') return isMissing(left);
  if (is(left, (type) => type.list) || is(right, (type) => type.list)) {
    throw new FormulaError('A list cannot be compared.', 'Use .includes() or .length.');
  }
  const type = comparedAs(left, right);
  if (!isSortable(type)) {
    throw new FormulaError(`Two ${type.kind} values cannot be compared.`, 'Put one side in Number() or String().');
  }
  const side = (term: Term): Expression =>
    isNumeric(type) && is(term, isNumeric) ? expressionOf(term) : convertTerm(term, type);
  return compare(side(left), op, side(right));
}

function isMissing(term: Term): Predicate {
  if (term.kind === 'null') return ALWAYS;
  const value = expressionOf(term, { kind: 'json', list: false });
  return compare(value, typeOf(value).list ? 'isEmpty' : 'isNull');
}

export function choose(condition: Predicate, then: Term, otherwise: Term): Term {
  if (isAlways(condition) || then === otherwise) return then;
  if (isNever(condition)) return otherwise;
  const type = commonType([then, otherwise]);
  const rest = convertTerm(otherwise, type);
  const cases = rest.kind === 'call' && rest.fn === 'case' ? rest.args : [rest];
  return call('case', type, test(condition), convertTerm(then, type), ...cases);
}

export function variadic(fn: 'coalesce' | 'greatest' | 'least', terms: readonly Term[]): Expression {
  const type = commonType(terms);
  return call(fn, type, ...terms.map((term) => convertTerm(term, type)));
}

const isBoolean = (term: Term): boolean => is(term, (type) => sameType(type, BOOLEAN));

function or(left: Term, right: Term): Term {
  if (isBoolean(left) || isBoolean(right)) return test(anyOf([truthy(left), truthy(right)]));
  return variadic('coalesce', [nullIfFalsy(expressionOf(left, typeOfTerm(right))), right]);
}

function and(left: Term, right: Term): Term {
  if (isBoolean(right)) return test(allOf([truthy(left), truthy(right)]));
  const type = typeOfTerm(right);
  return choose(truthy(left), right, type && is(left, (own) => sameType(own, type)) ? left : NULL);
}

type Binary = (left: Term, right: Term) => Term;

const computes =
  (fn: FunctionName): Binary =>
  (left, right) =>
    arithmetic(fn, left, right);
const compares =
  (op: Operator): Binary =>
  (left, right) =>
    test(compareTerms(left, op, right));
const differs: Binary = (left, right) => test(not(compareTerms(left, 'eq', right)));

const binaryOperators = new Map<string, Binary>([
  ['+', plus],
  ['-', minus],
  ['*', computes('multiply')],
  ['/', (left, right) => arithmetic('divide', dividendOf(left, right), right)],
  ['%', computes('modulo')],
  ['**', computes('power')],
  ['==', compares('eq')],
  ['===', compares('eq')],
  ['!=', differs],
  ['!==', differs],
  ['<', compares('lt')],
  ['<=', compares('lte')],
  ['>', compares('gt')],
  ['>=', compares('gte')],
  ['&&', and],
  ['||', or],
  ['??', (left, right) => variadic('coalesce', [left, right])],
]);

const noOperator = (operator: string): FormulaError => new FormulaError(`A formula has no operator "${operator}".`);

export function binary(operator: string, left: Term, right: Term): Term {
  const apply = binaryOperators.get(operator);
  if (!apply) throw noOperator(operator);
  return apply(left, right);
}

export function unary(operator: string, term: Term): Term {
  if (operator === '+') return asNumber(term);
  if (operator !== '-') throw noOperator(operator);
  if (term.kind === 'literal' && typeof term.value === 'number') return number(0 - term.value);
  return arithmetic('subtract', number(0), term);
}
