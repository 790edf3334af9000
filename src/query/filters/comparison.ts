import { badInput } from '../../common/errors.js';
import { assertListLength } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import type { Operator } from '../../fields/kinds.js';
import { type KindName, scalar, type ValueType } from '../../fields/spec.js';
import { allOf, anyOf, type Expression, type Filter, type Operand, typeOf } from '../../model/expression.js';
import { type ConditionContext, castOperand, condition, type Subject } from '../conditions.js';
import { dynamicOperand, isClaim, looksDynamic, rangeOf } from '../dynamic.js';
import type { Scope } from './scope.js';

/** `subject` against a value as a dialect wrote it. The operator is positive, so a null subject never passes. */
export function comparison(subject: Subject, op: Operator | 'between', value: unknown, scope: Scope): Filter {
  const range = scope.trusted ? rangeOf(value) : undefined;
  if (range && (op === 'eq' || op === 'in' || op === 'between')) return between(subject, range, scope);
  if (op === 'between') return between(subject, value, scope);
  if (op === 'in' && scope.trusted && Array.isArray(value) && value.some(looksDynamic)) {
    assertListLength(value.length, scope.limits);
    const fixed = value.filter((item) => !looksDynamic(item));
    const parts = [...(fixed.length ? [fixed] : []), ...value.filter(looksDynamic)];
    return anyOf(parts.map((part) => comparison(subject, 'in', part, scope)));
  }
  const isOneValue = op === 'in' && scope.trusted && looksDynamic(value) && !isClaim(value);
  const context: ConditionContext = { ...scope, operand: (given, type) => operandOf(subject.name, type, given, scope) };
  return condition(subject, isOneValue ? 'eq' : op, value, context);
}

function between(subject: Subject, bounds: unknown, scope: Scope): Filter {
  if (!Array.isArray(bounds) || bounds.length !== 2) {
    throw badInput(`"between" needs a list of two values for "${subject.name}".`, scope.path);
  }
  const [low, high] = scope.trusted ? bounds.map((bound, edge) => rangeOf(bound)?.[edge] ?? bound) : bounds;
  return allOf([comparison(subject, 'gte', low, scope), comparison(subject, 'lte', high, scope)]);
}

export function operandOf(name: string, type: ValueType, value: unknown, scope: Scope): Operand {
  if (!scope.trusted) return castOperand(name, type, value, scope);
  if (looksDynamic(value)) return dynamicOperand(value, type, scope.path);
  const asMeant = (item: unknown): unknown => {
    if (typeof item === 'string') return item.startsWith('$$') ? item.slice(1) : item;
    // YAML reads an unquoted option such as 1 or true as a number or a boolean.
    return type.kind === 'text' && (typeof item === 'number' || typeof item === 'boolean') ? String(item) : item;
  };
  return castOperand(name, type, Array.isArray(value) ? value.map(asMeant) : asMeant(value), scope);
}

export const flagOf = (name: string, value: unknown, scope: Scope): boolean =>
  castOperand(name, scalar('boolean'), value, scope).value === true;

const FAMILIES: Partial<Record<KindName, KindName>> = { id: 'text', decimal: 'number', datetime: 'date' };

/** For `compare_to`: the other side as an operand of the wanted type. */
export function comparable(subject: Subject, other: Subject, wanted: ValueType, scope: Scope): Expression {
  const type = typeOf(other.expression);
  if ((FAMILIES[type.kind] ?? type.kind) === (FAMILIES[wanted.kind] ?? wanted.kind) && type.list === wanted.list) {
    return other.expression;
  }
  const describe = ({ kind, list }: ValueType): string => (list ? `a list of ${kind}` : kind);
  throw badInput(
    `${quote(subject.name)} cannot be compared with ${quote(other.name)}, which is ${describe(type)}, not ${describe(wanted)}.`,
    scope.path,
  );
}
