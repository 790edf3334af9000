import { badInput, type InputPath } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { quote } from '../../common/values.js';
import type { Operator } from '../../fields/kinds.js';
import { type ConditionOperator, complements } from '../conditions.js';

export type FilterOperator = ConditionOperator | 'between' | 'notBetween' | 'isNotNull' | 'isNotEmpty';

/** Case, spaces, underscores and a leading `$` do not matter: `not in`, `NOT_IN` and `$notIn` are one spelling. */
const operatorSpellings: Readonly<Record<FilterOperator, readonly string[]>> = {
  eq: ['=', '==', 'eq', 'equals'],
  ne: ['!=', '<>', 'ne', 'neq', 'not', 'not_equals'],
  gt: ['>', 'gt', 'greater_than'],
  gte: ['>=', 'gte'],
  lt: ['<', 'lt', 'less_than'],
  lte: ['<=', 'lte'],
  in: ['in'],
  notIn: ['notIn', 'nin'],
  between: ['between'],
  notBetween: ['notBetween'],
  contains: ['contains'],
  notContains: ['notContains'],
  icontains: ['icontains'],
  notIcontains: ['notIcontains'],
  startsWith: ['startsWith'],
  endsWith: ['endsWith'],
  like: ['like'],
  notLike: ['notLike'],
  match: ['match'],
  similar: ['similar'],
  search: ['search'],
  isNull: ['isNull', 'null'],
  isNotNull: ['isNotNull', 'notNull', 'exist', 'exists'],
  isEmpty: ['isEmpty', 'empty'],
  isNotEmpty: ['isNotEmpty', 'notEmpty'],
};

const normalize = (spelling: string): string => spelling.replace(/^\$|[\s_]/g, '').toLowerCase();

const bySpelling = new Map(
  Object.entries(operatorSpellings).flatMap(([operator, spellings]) =>
    spellings.map((spelling) => [normalize(spelling), operator as FilterOperator] as const),
  ),
);

export function findOperator(spelling: unknown): FilterOperator | undefined {
  return typeof spelling === 'string' ? bySpelling.get(normalize(spelling)) : undefined;
}

export function parseOperator(spelling: unknown, path: InputPath): FilterOperator {
  const operator = findOperator(spelling);
  if (operator) return operator;
  if (typeof spelling !== 'string') throw badInput(`Expected an operator, not ${quote(spelling)}.`, path);
  const prefix = spelling.startsWith('$') ? '$' : '';
  const known = Object.values(operatorSpellings).flatMap((spellings) => spellings.map((name) => prefix + name));
  throw badInput(`${quote(spelling)} is not an operator.${didYouMean(spelling, known)}`, path);
}

/** A presence test takes an optional true or false. */
export const isPresenceTest = (operator: FilterOperator): boolean =>
  operator === 'isNull' || operator === 'isNotNull' || operator === 'isEmpty' || operator === 'isNotEmpty';

/** Returns the exact complement of a negative operator, and any other operator unchanged. */
export const positiveOperator = (operator: FilterOperator): Operator | 'between' =>
  operator === 'notBetween' ? 'between' : (complements[operator as ConditionOperator] ?? (operator as Operator));

/** In `{op, value}` and in serial strings, `contains` ignores case. */
export function ignoringCase(operator: FilterOperator): FilterOperator {
  if (operator === 'contains') return 'icontains';
  return operator === 'notContains' ? 'notIcontains' : operator;
}
