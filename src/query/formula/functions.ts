import { didYouMean } from '../../common/suggest.js';
import { own, quote } from '../../common/values.js';
import { isNumeric } from '../../fields/kinds.js';
import { allOf, anyOf, compare, type Expression, not, type Predicate, typeOf } from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import { asMoment, asNumber, asText, convertTerm, isMoment, momentAt, numericType, truthy } from './convert.js';
import { FormulaError } from './error.js';
import { milliseconds } from './milliseconds.js';
import { arithmetic, binary, choose, compareTerms, concat, variadic } from './operators.js';
import { isCollection, measure } from './records.js';
import {
  call,
  DATE,
  DATETIME,
  expressionOf,
  NOW,
  NULL,
  NUMBER,
  number,
  TEXT,
  type Term,
  TODAY,
  test,
  typeOfTerm,
} from './terms.js';

/** The argument count is checked first, so `build` can rely on its required parameters. */
export interface Builtin {
  readonly min: number;
  readonly max: number;
  readonly build: (...args: Term[]) => Term;
}

export const takes = (min: number, max: number, build: Builtin['build']): Builtin => ({ min, max, build });
const MANY = Number.POSITIVE_INFINITY;

export function checkCount(name: string, min: number, max: number, given: number): void {
  if (given >= min && given <= max) return;
  const range = max === min ? `${min}` : max === MANY ? `${min} or more` : `${min} to ${max}`;
  throw new FormulaError(`${name}() takes ${range} argument${range === '1' ? '' : 's'}, not ${given}.`);
}

const ofNumber = (fn: FunctionName): Builtin => takes(1, 1, (value) => arithmetic(fn, value));
export const ofText = (fn: FunctionName): Builtin => takes(1, 1, (value) => call(fn, TEXT, asText(value)));
export const replaces = (fn: FunctionName): Builtin => takes(3, 3, (...args) => call(fn, TEXT, ...args.map(asText)));

export function datePart(fn: FunctionName, term: Term): Expression {
  const ofTime = typeOfTerm(term)?.kind === 'time' && ['hour', 'minute', 'second'].includes(fn);
  return call(fn, NUMBER, ofTime ? expressionOf(term) : asMoment(term));
}

export const ofDate = (fn: FunctionName): Builtin => takes(1, 1, (value) => datePart(fn, value));

export const substring = (value: Term, start: Term, end: Term): Expression =>
  call('substring', TEXT, asText(value), asNumber(start), asNumber(end));

export function lengthOf(term: Term): Expression {
  if (term.kind === 'array') return number(term.items.length);
  if (isCollection(term)) return measure(term, { fn: 'count' });
  const value = expressionOf(term, { kind: 'json', list: false });
  const type = typeOf(value);
  return call('length', NUMBER, type.list || type.kind === 'json' ? value : asText(value));
}

const addAll = (terms: Term[]): Term => terms.reduce((total, term) => arithmetic('add', total, term));
const sumOne = (term: Term): Term =>
  isCollection(term) ? measure(term, { fn: 'sum' }) : variadic('coalesce', [asNumber(term), number(0)]);
const countOne = (term: Term): Term =>
  isCollection(term) ? measure(term, { fn: 'count' }) : asNumber(test(not(isNull(term))));
const sum = (...terms: Term[]): Term => addAll(terms.map(sumOne));
const count = (...terms: Term[]): Term => addAll(terms.map(countOne));

const average = takes(1, MANY, (first, ...rest) =>
  isCollection(first) && rest.length === 0
    ? measure(first, { fn: 'avg' })
    : arithmetic('divide', sum(first, ...rest), count(first, ...rest)),
);

function extreme(fn: 'greatest' | 'least', over: 'max' | 'min'): Builtin {
  const valueOfTerm = (term: Term): Term => (isCollection(term) ? measure(term, { fn: over }) : term);
  return takes(1, MANY, (...terms) => variadic(fn, terms.map(valueOfTerm)));
}

const numericExtreme = (fn: 'greatest' | 'least'): Builtin =>
  takes(1, MANY, (...terms) => {
    if (terms.every((term) => isMoment(typeOfTerm(term) ?? NUMBER))) return variadic(fn, terms);
    const values = terms.map(asNumber);
    return call(fn, numericType(values), ...values);
  });

const isNull = (term: Term): Predicate => compareTerms(term, 'eq', NULL);
const makeDate = (...parts: Term[]): Expression => call('makeDate', DATE, ...parts.map(asNumber));
const power = takes(2, 2, (base, exponent) => arithmetic('power', base, exponent));
const coalesce = takes(1, MANY, (...terms) => variadic('coalesce', terms));
const joined = takes(1, MANY, (...terms) => concat(terms));

const date = takes(1, 3, (...args) => {
  const [first = NULL] = args;
  if (args.length === 1) return convertTerm(first, DATE);
  checkCount('DATE', 3, 3, args.length);
  return makeDate(...args);
});

const newDate = takes(0, 3, (first = NOW, month?: Term, day = number(1)) => {
  if (month) return makeDate(first, arithmetic('add', month, number(1)), day);
  if (!isNumeric(typeOfTerm(first) ?? TEXT)) return asMoment(first);
  return momentAt(arithmetic('divide', first, number(1000)), DATETIME);
});

/** Names in capitals may be written in any case. */
const functions: Readonly<Record<string, Builtin>> = {
  'Math.round': takes(1, 1, (value) => arithmetic('floor', arithmetic('add', value, number(0.5)))),
  'Math.ceil': ofNumber('ceil'),
  'Math.floor': ofNumber('floor'),
  'Math.trunc': ofNumber('trunc'),
  'Math.abs': ofNumber('abs'),
  'Math.sign': ofNumber('sign'),
  'Math.sqrt': ofNumber('sqrt'),
  'Math.exp': ofNumber('exp'),
  'Math.log': ofNumber('ln'),
  'Math.log10': ofNumber('log10'),
  'Math.pow': power,
  'Math.max': numericExtreme('greatest'),
  'Math.min': numericExtreme('least'),
  'Date.now': takes(0, 0, () => milliseconds(NOW)),
  'new Date': newDate,
  Number: takes(1, 1, asNumber),
  String: takes(1, 1, asText),
  Boolean: takes(1, 1, (value) => test(truthy(value))),

  IF: takes(2, 3, (condition, then, otherwise = NULL) => choose(truthy(condition), then, otherwise)),
  AND: takes(1, MANY, (...terms) => test(allOf(terms.map(truthy)))),
  OR: takes(1, MANY, (...terms) => test(anyOf(terms.map(truthy)))),
  NOT: takes(1, 1, (value) => test(not(truthy(value)))),
  ISNULL: takes(1, 1, (value) => test(isNull(value))),
  ISBLANK: takes(1, 1, (value) => test(compare(expressionOf(value), 'isEmpty'))),
  COALESCE: coalesce,
  IFNULL: coalesce,

  ROUND: takes(1, 2, (value, digits = number(0)) => arithmetic('round', value, digits)),
  CEIL: ofNumber('ceil'),
  CEILING: ofNumber('ceil'),
  FLOOR: ofNumber('floor'),
  TRUNC: ofNumber('trunc'),
  ABS: ofNumber('abs'),
  SQRT: ofNumber('sqrt'),
  POWER: power,
  MOD: takes(2, 2, (value, divisor) => arithmetic('flooredModulo', value, divisor)),
  VALUE: takes(1, 1, asNumber),

  SUM: takes(1, MANY, sum),
  COUNT: takes(1, MANY, count),
  AVG: average,
  AVERAGE: average,
  MIN: extreme('least', 'min'),
  MAX: extreme('greatest', 'max'),

  CONCAT: joined,
  CONCATENATE: joined,
  TEXT: takes(1, 1, asText),
  UPPER: ofText('upper'),
  LOWER: ofText('lower'),
  TRIM: ofText('trim'),
  LEN: takes(1, 1, lengthOf),
  LENGTH: takes(1, 1, lengthOf),
  LEFT: takes(2, 2, (value, length) => substring(value, number(0), length)),
  RIGHT: takes(2, 2, (value, length) => call('right', TEXT, asText(value), asNumber(length))),
  MID: takes(3, 3, (value, start, length) =>
    substring(substring(value, arithmetic('subtract', start, number(1)), number(1e9)), number(0), length),
  ),
  SUBSTITUTE: replaces('replaceAll'),

  TODAY: takes(0, 0, () => TODAY),
  NOW: takes(0, 0, () => NOW),
  DATE: date,
  DAYS: takes(2, 2, (end, start) => binary('-', convertTerm(end, DATE), convertTerm(start, DATE))),
  YEAR: ofDate('year'),
  MONTH: ofDate('month'),
  DAY: ofDate('day'),
  HOUR: ofDate('hour'),
  MINUTE: ofDate('minute'),
  SECOND: ofDate('second'),
};

export function callFunction(name: string, args: () => Term[]): Term {
  const builtin = own(functions, name) ?? own(functions, name.toUpperCase());
  if (!builtin) {
    throw new FormulaError(`A formula has no function ${quote(name)}.`, didYouMean(name, Object.keys(functions)));
  }
  const terms = args();
  checkCount(name, builtin.min, builtin.max, terms.length);
  return builtin.build(...terms);
}
