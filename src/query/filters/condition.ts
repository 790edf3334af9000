import { badInput } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import type { Operator } from '../../fields/kinds.js';
import { ALWAYS, allOf, fieldValue, not, type Predicate, some, typeOf } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { type ConditionSubject, condition } from '../conditions.js';
import { countOf, followPath, readableField, resolveValuePath } from '../paths.js';
import { comparable, comparison, flagOf } from './comparison.js';
import {
  behind,
  deeper,
  type FilterContext,
  type FilterOptions,
  isEmptyTest,
  refuseEmptyIfStrict,
  rootContext,
} from './context.js';
import { type FilterOperator, isPresenceTest, parseOperator, positiveOf } from './operators.js';

/** What a name in a filter refers to. */
export interface FilterTarget {
  /** The relations that lead to it. */
  readonly steps: readonly Relation[];
  /** For a list of children, their id. */
  readonly subject: ConditionSubject;
  /** Set when the name is a relation, so that it may take a filter of its own. */
  readonly relation?: Relation;
  readonly context: FilterContext;
}

export interface OperatorTest {
  readonly operator: FilterOperator;
  readonly value: unknown;
  /** The key that it stands under, for errors. */
  readonly key?: string;
}

export function findTarget(name: string, outer: FilterContext): FilterTarget {
  const computed = outer.computed?.get(name);
  if (computed) return { steps: [], subject: { name, expression: computed }, context: outer };
  const { relations: steps, object, last } = followPath(outer.object, name, outer);
  const context = steps.reduce((inner, step) => deeper(behind(inner, step)), outer);
  const counted = steps.at(-1);
  if (counted?.many && last === 'count' && !findField(object, last)) {
    return { steps: steps.slice(0, -1), subject: { name, expression: countOf(counted) }, context };
  }
  const children = object.fields.has(last) ? undefined : object.relations.get(last);
  const field = children?.inverse ? children.target.id : readableField(object, last, context);
  const relation = children?.inverse ? children : field.relation;
  return { steps, subject: { name, expression: fieldValue(field) }, relation, context };
}

export const within = (steps: readonly Relation[], filter: Predicate): Predicate =>
  steps.reduceRight((inner, step) => some(step, inner), filter);

/**
 * Behind a to-many step, one record must pass all the tests. A negation stays outside the to-one steps that follow,
 * so that a missing parent behaves like a null value.
 */
export function applyTests(target: FilterTarget, tests: readonly OperatorTest[]): Predicate {
  const split = target.steps.findLastIndex((step) => step.many) + 1;
  const parts = tests.map((test) => {
    const { positive, negated } = signedTest(target, test);
    const reached = within(target.steps.slice(split), positive);
    return negated ? not(reached) : reached;
  });
  return within(target.steps.slice(0, split), allOf(parts));
}

/** `positive` never holds for a missing value. */
function signedTest(
  target: FilterTarget,
  { operator, value, key }: OperatorTest,
): { positive: Predicate; negated: boolean } {
  const { subject, relation } = target;
  const context = key === undefined ? target.context : { ...target.context, path: [...target.context.path, key] };
  if (value === undefined) {
    throw badInput(
      `The condition on "${subject.name}" has no value. Use null to look for a missing one.`,
      context.path,
    );
  }
  if (value === null && (operator === 'eq' || operator === 'ne')) {
    return signedTest(target, { operator: 'isNull', value: operator === 'eq' });
  }
  if (isPresenceTest(operator)) {
    const absence = operator.endsWith('Null') ? 'isNull' : 'isEmpty';
    const positive = relation?.inverse ? some(relation, ALWAYS) : condition(subject, absence, false, context);
    return { positive, negated: flagOf(key ?? operator, value, context) === (operator === absence) };
  }
  refuseEmptyIfStrict(isEmptyTest(operator, value), context);
  const op = positiveOperator(operator);
  // Part of an id means nothing, so a list of records "contains" whole ids.
  const test = comparison(subject, relation?.many && op === 'contains' ? 'eq' : op, value, context);
  return { positive: relation?.inverse ? some(relation, test) : test, negated: op !== operator };
}

const positiveOperator = (operator: FilterOperator): Operator | 'between' =>
  (positiveOf[operator] ?? operator) as Operator | 'between';

/** Where an operator is a word beside its field, `contains` on a list asks for a member. */
function membership(operator: FilterOperator, { expression }: ConditionSubject): FilterOperator {
  if (!typeOf(expression).list) return operator;
  return operator === 'contains' ? 'eq' : operator === 'notContains' ? 'ne' : operator;
}

/** The parts of `[field, operator, value]` or `{ field, operator, value }`. */
export interface RawCondition {
  readonly field: unknown;
  readonly operator: unknown;
  /** May be left out after `is_null` and its kin. */
  readonly value?: unknown;
  /** The name of another field, in place of `value`. */
  readonly compareTo?: unknown;
}

function nameOf(field: unknown, context: FilterContext): string {
  if (typeof field !== 'string') throw badInput(`Expected the name of a field, not ${quote(field)}.`, context.path);
  return field;
}

export function rawCondition(written: RawCondition, context: FilterContext): Predicate {
  const name = nameOf(written.field, context);
  const operator = parseOperator(written.operator, context.path);
  if (written.compareTo !== undefined)
    return fieldComparison(name, operator, nameOf(written.compareTo, context), context);
  const target = findTarget(name, context);
  const value = isPresenceTest(operator) ? (written.value ?? true) : written.value;
  return applyTests(target, [{ operator: membership(operator, target.subject), value }]);
}

function fieldComparison(name: string, asked: FilterOperator, otherName: string, context: FilterContext): Predicate {
  const subjectOf = (name: string): ConditionSubject => ({
    name,
    expression: resolveValuePath(context.object, name, context),
  });
  const [subject, other] = [subjectOf(name), subjectOf(otherName)];
  const operator = membership(asked, subject);
  const op = positiveOperator(operator);
  if (op === 'between' || isPresenceTest(op)) throw badInput(`"${asked}" cannot take "compare_to".`, context.path);
  const test = condition(subject, op, undefined, {
    ...context,
    operand: (_value, type) => comparable(subject, other, type, context),
  });
  return op === operator ? test : not(test);
}

/** One condition, for a loader that walks the surrounding structure itself. */
export function parseCondition(object: ObjectModel, written: RawCondition, options: FilterOptions): Predicate {
  return rawCondition(written, rootContext(object, options));
}
