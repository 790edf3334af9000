import { badInput, type InputPath } from '../../common/errors.js';
import { assertListLength } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import type { Operator } from '../../fields/kinds.js';
import type { KindName, ValueType } from '../../fields/spec.js';
import { allOf, anyOf, type Expression, type Operand, type Predicate, typeOf } from '../../model/expression.js';
import { type ConditionSubject, condition } from '../conditions.js';
import { dynamicOperand, isUntyped, looksDynamic, rangeOf } from '../dynamic.js';
import { typeText } from '../formula/terms.js';
import { castOperand, type OperandContext } from '../operands.js';
import type { FilterContext } from './context.js';

/** Compares `subject` with a raw value. The operator is positive, so a null subject never passes. */
export function comparison(
  subject: ConditionSubject,
  op: Operator | 'between',
  value: unknown,
  context: FilterContext,
): Predicate {
  const range = context.trusted ? rangeOf(value) : undefined;
  if (range && (op === 'eq' || op === 'in' || op === 'between')) return between(subject, range, context);
  if (op === 'between') return between(subject, value, context);
  if (op === 'in' && context.trusted && Array.isArray(value) && value.some(looksDynamic)) {
    assertListLength(value.length, context.limits);
    const fixed = value.filter((item) => !looksDynamic(item));
    const parts = [...(fixed.length ? [fixed] : []), ...value.filter(looksDynamic)];
    return anyOf(parts.map((part) => comparison(subject, 'in', part, context)));
  }
  const isOneValue = op === 'in' && context.trusted && looksDynamic(value) && !isUntyped(value);
  const operand: OperandContext['operand'] = (given, type) => operandOf(subject.name, type, given, context);
  return condition(subject, isOneValue ? 'eq' : op, value, { ...context, operand });
}

function between(subject: ConditionSubject, bounds: unknown, context: FilterContext): Predicate {
  if (!Array.isArray(bounds) || bounds.length !== 2) {
    throw badInput(`"between" needs a list of two values for "${subject.name}".`, context.path);
  }
  const [low, high] = context.trusted ? bounds.map((bound, edge) => rangeOf(bound)?.[edge] ?? bound) : bounds;
  return allOf([comparison(subject, 'gte', low, context), comparison(subject, 'lte', high, context)]);
}

export function operandOf(name: string, type: ValueType, value: unknown, context: FilterContext): Operand {
  if (!context.trusted) return castOperand(name, type, value, context);
  if (looksDynamic(value)) return dynamicOperand(value, type, context);
  const normalize = (item: unknown): unknown => {
    if (typeof item === 'string') return item.startsWith('$$') ? item.slice(1) : item;
    // YAML reads an unquoted option such as 1 or true as a number or a boolean.
    return type.kind === 'text' && (typeof item === 'number' || typeof item === 'boolean') ? String(item) : item;
  };
  return castOperand(name, type, Array.isArray(value) ? value.map(normalize) : normalize(value), context);
}

const FAMILIES: Partial<Record<KindName, KindName>> = { id: 'text', decimal: 'number', datetime: 'date' };

/** Checks that the field named by `compare_to` has the wanted type, and returns it. */
export function comparedField(
  subject: ConditionSubject,
  other: ConditionSubject,
  wanted: ValueType,
  path: InputPath,
): Expression {
  const type = typeOf(other.expression);
  if ((FAMILIES[type.kind] ?? type.kind) === (FAMILIES[wanted.kind] ?? wanted.kind) && type.list === wanted.list) {
    return other.expression;
  }
  const types = `${typeText(type)}, not ${typeText(wanted)}`;
  throw badInput(`${quote(subject.name)} cannot be compared with ${quote(other.name)}, which is ${types}.`, path);
}
