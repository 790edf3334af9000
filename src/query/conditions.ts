import { badInput, type InputPath } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { quote } from '../common/values.js';
import { kinds, type Operator } from '../fields/kinds.js';
import { scalar, type ValueType } from '../fields/spec.js';
import { fieldTypes, operatorsOf, optionAsText } from '../fields/types.js';
import { compare, type Expression, not, type Operand, type Predicate, typeOf } from '../model/expression.js';
import { namesOf } from '../model/names.js';
import type { Field, ObjectModel } from '../model/object.js';
import { castOperand, type OperandContext } from './operands.js';
import { searchCondition, searchText } from './search.js';

/** The operators that a dialect may ask for: the tree's own, and their complements. */
export type ConditionOperator = Operator | 'ne' | 'notIn' | 'notContains' | 'notIcontains' | 'notLike' | SearchOperator;

/** Shorthands for comparing a search score. */
export type SearchOperator = 'similar' | 'search';

export const complements: Partial<Record<ConditionOperator, Operator>> = {
  ne: 'eq',
  notIn: 'in',
  notContains: 'contains',
  notIcontains: 'icontains',
  notLike: 'like',
};

/** The left side of a condition, and its name for error messages. */
export interface ConditionSubject {
  readonly name: string;
  readonly expression: Expression;
}

/** Builds a predicate from a field, an operator and a value. Every filter dialect ends here. */
export function condition(
  subject: ConditionSubject,
  operator: ConditionOperator,
  value: unknown,
  at: OperandContext,
): Predicate {
  const op = complements[operator] ?? (operator as Operator);
  const field = subject.expression.kind === 'field' ? subject.expression.field : undefined;
  const { kind } = typeOf(subject.expression);
  if (field?.type === 'password') throw unreadablePassword(field, at.path);
  if (operator === 'similar' || operator === 'search') return searchCondition(subject, operator, value, at);
  if (op === 'match' && typeof value === 'string') searchText(subject.name, value, at);
  if (!(field ? operatorsOf(field) : kinds[kind].operators).includes(op)) {
    throw badInput(
      `"${subject.name}" is of type ${field?.type ?? kind}, which has no operator "${operator}".`,
      at.path,
    );
  }
  if (op === 'isNull' || op === 'isEmpty') {
    const test = compare(subject.expression, op);
    return castOperand(operator, scalar('boolean'), value, at).value ? test : not(test);
  }
  if (op === 'like' && typeof value === 'string' && value.replaceAll('\\\\', '').endsWith('\\')) {
    throw badInput('A "like" pattern cannot end with a lone backslash; write two to look for one.', at.path);
  }
  const type: ValueType = { kind, list: op === 'in' };
  const given = optionAsText(field, value);
  const test = compare(subject.expression, op, at.operand?.(given, type) ?? castOperand(subject.name, type, given, at));
  return op === operator ? test : not(test);
}

/** On a list, `contains` tests membership. */
export function membership<T extends string>(operator: T, { expression }: ConditionSubject): T | 'eq' | 'ne' {
  if (!typeOf(expression).list) return operator;
  return operator === 'contains' ? 'eq' : operator === 'notContains' ? 'ne' : operator;
}

export function textSearch(object: ObjectModel, text: Operand): Predicate {
  const fields = [...object.fields.values()].filter((field) => fieldTypes[field.type].prose && !field.system);
  return { kind: 'text', fields, text };
}

export function unknownField(object: ObjectModel, name: string, path: InputPath, more: Iterable<string> = []): Error {
  const hint = didYouMean(name, [...namesOf(object), ...more]);
  return badInput(`Object "${object.name}" has no field ${quote(name)}.${hint}`, path);
}

export function unreadablePassword(field: Field, path: InputPath): Error {
  return badInput(`"${field.name}" is a password, which can be written but never read, filtered or sorted.`, path);
}
