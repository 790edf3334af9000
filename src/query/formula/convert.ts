import { isNumeric, kinds } from '../../fields/kinds.js';
import { scalar, type ValueType } from '../../fields/spec.js';
import {
  ALWAYS,
  compare,
  type Expression,
  literal,
  NEVER,
  not,
  type Predicate,
  typeOf,
} from '../../model/expression.js';
import { asFormulaValue, FormulaError } from './error.js';
import { BOOLEAN, call, expressionOf, NUMBER, TEXT, type Term, test, text, typeOfTerm, typeText } from './terms.js';

export const isId = ({ kind, list }: ValueType): boolean =>
  !list && (kind === 'id' || kind === 'uuid' || kind === 'serial');
export const isMoment = ({ kind, list }: ValueType): boolean => !list && (kind === 'date' || kind === 'datetime');
export const isText = ({ kind, list }: ValueType): boolean => !list && kind === 'text';
export const sameType = (a: ValueType, b: ValueType): boolean => a.kind === b.kind && a.list === b.list;

/** Converts a term to `type`. Literal text that does not fit is an error; stored text becomes null. */
export function convertTerm(term: Term, type: ValueType): Expression {
  const value = expressionOf(term, type);
  const from = typeOf(value);
  if (sameType(from, type)) return value;
  if (value.kind === 'literal' && value.value === null) return literal(type, null);
  const converted = type.list || from.kind === 'vector' ? undefined : convertScalar(value, from, type);
  if (!converted) throw new FormulaError(`The formula has ${typeText(from)} where it needs ${typeText(type)}.`);
  return converted;
}

function convertScalar(value: Expression, from: ValueType, type: ValueType): Expression | undefined {
  if (type.kind === 'boolean') return test(truthy(value));
  if (from.list) return isText(type) ? call('join', TEXT, value, text(',')) : undefined;
  if (isText(type)) return call('toText', TEXT, value);
  if (value.kind === 'literal' && (isText(from) || (isNumeric(from) && (isId(type) || isNumeric(type))))) {
    return asFormulaValue(() => literal(type, kinds[type.kind].fromText(String(value.value))));
  }
  if (isNumeric(type)) {
    if (isNumeric(from)) return call('same', type, value);
    if (from.kind === 'boolean') return call('toNumber', type, value);
    return isText(from) || isId(from) || from.kind === 'json' ? call('toNumber', type, asText(value)) : undefined;
  }
  if (isMoment(type) && (isMoment(from) || isText(from) || from.kind === 'json')) {
    return momentAt(call('epoch', NUMBER, isMoment(from) ? value : asText(value)), type);
  }
  return undefined;
}

export const momentAt = (seconds: Expression, type: ValueType): Expression =>
  call(type.kind === 'date' ? 'dateAt' : 'datetimeAt', type, seconds);

export const asText = (term: Term): Expression => convertTerm(term, TEXT);

/** An exact number stays exact. */
export function asNumber(term: Term): Expression {
  const type = typeOfTerm(term);
  return convertTerm(term, type && isNumeric(type) ? type : NUMBER);
}

export function asMoment(term: Term): Expression {
  const type = typeOfTerm(term);
  return convertTerm(term, type && isMoment(type) ? type : scalar('datetime'));
}

export const numericType = (values: readonly Expression[]): ValueType =>
  scalar(values.some((value) => typeOf(value).kind === 'decimal') ? 'decimal' : 'number');

/** The value, or null where it is false, 0, empty text or an empty list. */
export function nullIfFalsy(value: Expression): Expression {
  const type = typeOf(value);
  const canBeFalsy = type.list || isNumeric(type) || ['text', 'boolean', 'json'].includes(type.kind);
  return canBeFalsy ? call('truthy', type, value) : value;
}

export function truthy(term: Term): Predicate {
  if (term.kind === 'null') return NEVER;
  if (term.kind === 'test') return term.filter;
  if (term.kind === 'literal') return term.value ? ALWAYS : NEVER;
  // A claim of any type may be tested, and JSON is the type that holds them all.
  const value = expressionOf(term, scalar('json'));
  const type = typeOf(value);
  if (sameType(type, BOOLEAN)) return compare(value, 'eq', literal(BOOLEAN, true));
  return not(type.list ? compare(value, 'isEmpty') : compare(nullIfFalsy(value), 'isNull'));
}

/** The common type of alternatives. Mixed types, such as a number and "n/a", become text. */
export function commonType(terms: readonly Term[]): ValueType {
  const types = terms.flatMap((term) => typeOfTerm(term) ?? []);
  const [first] = types;
  if (!first) return TEXT;
  if (types.every((type) => sameType(type, first))) return first;
  const known = types.filter((type) => type.kind !== 'json');
  if (known.every(isNumeric)) return scalar(known.some((type) => type.kind === 'decimal') ? 'decimal' : 'number');
  if (known.every(isMoment)) return scalar('datetime');
  return TEXT;
}
