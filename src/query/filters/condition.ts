import { badInput } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import { scalar } from '../../fields/spec.js';
import { ALWAYS, allOf, fieldValue, not, type Predicate, some } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { type ConditionSubject, condition, membership } from '../conditions.js';
import { castOperand } from '../operands.js';
import { countOf, followPath, readableField, resolveValuePath } from '../paths.js';
import { comparedField, comparison } from './comparison.js';
import {
  deeper,
  type FilterContext,
  type FilterOptions,
  inRelation,
  isEmptyTest,
  refuseEmptyIfStrict,
  rootContext,
} from './context.js';
import { type FilterOperator, isPresenceTest, parseOperator, positiveOperator } from './operators.js';

export interface FilterTarget {
  readonly steps: readonly Relation[];
  /** For a list of children, this is the child's id. */
  readonly subject: ConditionSubject;
  /** Set when the name is a relation, so that it may take a filter of its own. */
  readonly relation?: Relation;
  readonly context: FilterContext;
}

export interface OperatorTest {
  readonly operator: FilterOperator;
  readonly value: unknown;
  /** The operator's key in the input, for errors. */
  readonly key?: string;
}

/** Resolves a field, relation or dotted path in a filter. */
export function findTarget(name: string, outer: FilterContext): FilterTarget {
  const computed = outer.computed?.get(name);
  if (computed) return { steps: [], subject: { name, expression: computed }, context: outer };
  const { relations: steps, object, last } = followPath(outer.object, name, outer);
  const context = steps.reduce((inner, step) => deeper(inRelation(inner, step)), outer);
  const counted = steps.at(-1);
  if (counted?.many && last === 'count' && !findField(object, last)) {
    return { steps: steps.slice(0, -1), subject: { name, expression: countOf(counted) }, context };
  }
  const children = object.fields.has(last) ? undefined : object.relations.get(last);
  const field = children?.inverse ? children.target.id : readableField(object, last, context);
  const relation = children?.inverse ? children : field.relation;
  return { steps, subject: { name, expression: fieldValue(field) }, relation, context };
}

export const someAlong = (steps: readonly Relation[], filter: Predicate): Predicate =>
  steps.reduceRight((inner, step) => some(step, inner), filter);

/**
 * After a to-many step, a single record must pass all the tests. A negation wraps the to-one steps that follow,
 * so that a missing parent behaves like a null value.
 */
export function applyTests(target: FilterTarget, tests: readonly OperatorTest[]): Predicate {
  const split = target.steps.findLastIndex((step) => step.many) + 1;
  const parts = tests.map((test) => {
    const { positive, negated } = signedTest(target, test);
    const reached = someAlong(target.steps.slice(split), positive);
    return negated ? not(reached) : reached;
  });
  return someAlong(target.steps.slice(0, split), allOf(parts));
}

/** `positive` never holds for a missing value. */
type SignedTest = { positive: Predicate; negated: boolean };

function signedTest(target: FilterTarget, { operator, value, key }: OperatorTest): SignedTest {
  const { subject, relation } = target;
  const context = key === undefined ? target.context : { ...target.context, path: [...target.context.path, key] };
  if (value === undefined) {
    const message = `The condition on "${subject.name}" has no value. Use null to look for a missing one.`;
    throw badInput(message, context.path);
  }
  if (value === null && (operator === 'eq' || operator === 'ne')) {
    return signedTest(target, { operator: 'isNull', value: operator === 'eq' });
  }
  if (isPresenceTest(operator)) {
    const absence = operator.endsWith('Null') ? 'isNull' : 'isEmpty';
    const positive = relation?.inverse ? some(relation, ALWAYS) : condition(subject, absence, false, context);
    const flag = castOperand(key ?? operator, scalar('boolean'), value, context).value === true;
    return { positive, negated: flag === (operator === absence) };
  }
  refuseEmptyIfStrict(isEmptyTest(operator, value), context);
  const op = positiveOperator(operator);
  // Part of an id means nothing, so a list of records "contains" whole ids.
  const test = comparison(subject, relation?.many && op === 'contains' ? 'eq' : op, value, context);
  return { positive: relation?.inverse ? some(relation, test) : test, negated: op !== operator };
}

interface RawCondition {
  readonly field: unknown;
  readonly operator: unknown;
  /** Optional after a presence test such as `is_null`. */
  readonly value?: unknown;
  /** The name of another field, in place of `value`. */
  readonly compareTo?: unknown;
}

function nameOf(field: unknown, context: FilterContext): string {
  if (typeof field !== 'string') throw badInput(`Expected the name of a field, not ${quote(field)}.`, context.path);
  return field;
}

export function rawCondition(raw: RawCondition, context: FilterContext): Predicate {
  const name = nameOf(raw.field, context);
  const operator = parseOperator(raw.operator, context.path);
  if (raw.compareTo !== undefined) return fieldComparison(name, operator, nameOf(raw.compareTo, context), context);
  const target = findTarget(name, context);
  const value = isPresenceTest(operator) ? (raw.value ?? true) : raw.value;
  return applyTests(target, [{ operator: membership(operator, target.subject), value }]);
}

function fieldComparison(
  name: string,
  requested: FilterOperator,
  otherName: string,
  context: FilterContext,
): Predicate {
  const subjectOf = (name: string): ConditionSubject => ({
    name,
    expression: resolveValuePath(context.object, name, context),
  });
  const [subject, other] = [subjectOf(name), subjectOf(otherName)];
  const operator = membership(requested, subject);
  const op = positiveOperator(operator);
  if (op === 'between' || isPresenceTest(op)) throw badInput(`"${requested}" cannot take "compare_to".`, context.path);
  const test = condition(subject, op, undefined, {
    ...context,
    operand: (_value, type) => comparedField(subject, other, type, context.path),
  });
  return op === operator ? test : not(test);
}

/** Parses one condition, for a metadata loader that walks the enclosing structure itself. */
export function parseCondition(object: ObjectModel, raw: RawCondition, options: FilterOptions): Predicate {
  return rawCondition(raw, rootContext(object, options));
}
