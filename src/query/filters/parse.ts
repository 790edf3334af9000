// This folder parses every JSON filter dialect into a predicate.

import { badInput, messageOf } from '../../common/errors.js';
import { parseJson } from '../../common/json.js';
import { didYouMean } from '../../common/suggest.js';
import { type Data, isData, own, quote } from '../../common/values.js';
import { scalar } from '../../fields/spec.js';
import { ALWAYS, allOf, anyOf, not, type Predicate, some } from '../../model/expression.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { textSearch } from '../conditions.js';
import { oneSpelling, withKnownKeys } from '../keys.js';
import { countOf, hasName } from '../paths.js';
import { parseSerialFilters } from '../serial/filters.js';
import { operandOf } from './comparison.js';
import { applyTests, type FilterTarget, findTarget, type OperatorTest, rawCondition, someAlong } from './condition.js';
import {
  at,
  deeper,
  type FilterContext,
  type FilterOptions,
  inRelation,
  refuseEmptyIfStrict,
  rootContext,
} from './context.js';
import { assertFewConditions, checkCost } from './cost.js';
import { findOperator, ignoringCase, isPresenceTest, parseOperator } from './operators.js';

/** Parses a filter in any JSON dialect, a serial string, or a mix. A missing filter matches every record. */
export function parseFilter(object: ObjectModel, input: unknown, options: FilterOptions): Predicate {
  return checkCost(anyFilter(input ?? {}, rootContext(object, options)), options);
}

function anyFilter(input: unknown, outer: FilterContext): Predicate {
  const context = deeper(outer);
  if (typeof input === 'string') return (JSON_START.test(input) ? jsonText : serialFilter)(input, context);
  if (Array.isArray(input)) return isTuple(input, context) ? tuple(input, context) : sequence(input, context);
  if (!isData(input)) throw badInput(`Expected a filter, not ${quote(input)}.`, context.path);
  if (isRawCondition(input, context)) return conditionObject(input, context);
  if (isGroupObject(input, context)) return groupObject(input, context);
  const entries = Object.entries(input);
  refuseEmptyIfStrict(entries.length === 0, context);
  return allOf(entries.map(([key, value]) => entry(key, value, at(context, key))));
}

/** Distinguishes JSON from search text such as `[draft]`. */
const JSON_START = /^\s*(\{\s*["}]|\[\s*[[\]{"])/;

function jsonText(text: string, context: FilterContext): Predicate {
  let input: unknown;
  try {
    input = parseJson(text);
  } catch (error) {
    throw badInput(`The filter is not valid JSON: ${messageOf(error)}.`, context.path);
  }
  return anyFilter(input, context);
}

function serialFilter(text: string, outer: FilterContext): Predicate {
  const context = { ...outer, fromText: true };
  const conditions = parseSerialFilters(text, context.path, context.limits, context.warn);
  assertFewConditions(conditions.length, context.limits);
  refuseEmptyIfStrict(conditions.length === 0, context);
  return allOf(
    conditions.map(({ field, op, value }) => {
      const here = at(context, field);
      if (field === '$text') return textFilter(value, here);
      return applyTests(findTarget(field, here), [{ operator: ignoringCase(parseOperator(op, here.path)), value }]);
    }),
  );
}

function textFilter(text: unknown, context: FilterContext): Predicate {
  refuseEmptyIfStrict(text === '', context);
  return text === '' ? ALWAYS : textSearch(context.object, operandOf('$text', scalar('text'), text, context));
}

function connectorOf(item: unknown): 'and' | 'or' | undefined {
  const word = typeof item === 'string' ? item.toLowerCase() : undefined;
  return word === 'and' || word === 'or' ? word : undefined;
}

const SERIAL_OPERATOR = /[=<>:]/;

function isTuple([first]: readonly unknown[], context: FilterContext): boolean {
  return typeof first === 'string' && !SERIAL_OPERATOR.test(first) && (!connectorOf(first) || hasName(context, first));
}

function tuple(items: readonly unknown[], context: FilterContext): Predicate {
  if (items.length < 2 || items.length > 3) throw badInput('A condition is [field, operator, value].', context.path);
  const [field, operator, value] = items;
  return rawCondition({ field, operator, value }, context);
}

/** Filters with `and` or `or` between them. A missing word means `and`, which binds tighter. */
function sequence(items: readonly unknown[], context: FilterContext): Predicate {
  // Every other item may be a connector.
  assertFewConditions(items.length / 2, context.limits);
  refuseEmptyIfStrict(items.length === 0, context);
  let run: Predicate[] = [];
  const alternatives = [run];
  for (const [index, item] of items.entries()) {
    const connector = connectorOf(item);
    if (!connector) run.push(listItem(item, at(context, index)));
    else if (index === 0 || index === items.length - 1 || connectorOf(items[index - 1])) {
      throw badInput(`"${connector}" must stand between two conditions.`, [...context.path, index]);
    } else if (connector === 'or') {
      run = [];
      alternatives.push(run);
    }
  }
  return anyOf(alternatives.map(allOf));
}

/** A lone word in a list is a misspelt connector far more often than a text search. */
function listItem(item: unknown, context: FilterContext): Predicate {
  if (typeof item === 'string' && !SERIAL_OPERATOR.test(item)) {
    throw badInput(`Expected a condition, not ${quote(item)}.${didYouMean(item, ['and', 'or'])}`, context.path);
  }
  return anyFilter(item, context);
}

function junction(join: (parts: Predicate[]) => Predicate, items: unknown, context: FilterContext): Predicate {
  if (!Array.isArray(items)) throw badInput(`Expected a list of filters, not ${quote(items)}.`, context.path);
  assertFewConditions(items.length, context.limits);
  refuseEmptyIfStrict(items.length === 0, context);
  return join(Array.from(items, (item, index) => listItem(item, at(context, index))));
}

const CONDITION_KEYS = ['field', 'operator', 'op', 'value', 'values', 'compare_to'];

/** If the object has a field named `field`, the input is a condition only when it has a known operator. */
function isRawCondition(input: Data, context: FilterContext): boolean {
  if (!Object.hasOwn(input, 'field')) return false;
  return !hasName(context, 'field') || findOperator(input.operator ?? input.op) !== undefined;
}

function conditionObject(input: Data, context: FilterContext): Predicate {
  withKnownKeys(input, CONDITION_KEYS, context.path);
  const [, operator = '='] = oneSpelling(input, ['operator', 'op'], context.path);
  const [key, value] = oneSpelling(input, ['value', 'values', 'compare_to'], context.path);
  const operand = key === 'compare_to' ? { compareTo: value } : { value };
  return rawCondition({ field: input.field, operator, ...operand }, context);
}

const isGroupObject = (input: Data, context: FilterContext): boolean =>
  Array.isArray(input.filters) && (Object.hasOwn(input, 'operator') || !hasName(context, 'filters'));

function groupObject(input: Data, context: FilterContext): Predicate {
  const { operator = 'and', filters } = withKnownKeys(input, ['operator', 'filters'], context.path);
  const connector = connectorOf(operator);
  if (!connector) throw badInput(`A group's operator is "and" or "or", not ${quote(operator)}.`, context.path);
  return junction(connector === 'and' ? allOf : anyOf, filters, at(context, 'filters'));
}

type Logic = (value: unknown, context: FilterContext) => Predicate;
const all: Logic = (value, context) => junction(allOf, value, context);
const any: Logic = (value, context) => junction(anyOf, value, context);
const negation: Logic = (value, context) => not(anyFilter(value, context));

const logic: Readonly<Record<string, Logic>> = {
  $and: all,
  and: all,
  AND: all,
  all_of: all,
  $or: any,
  or: any,
  OR: any,
  any_of: any,
  $not: negation,
  not: negation,
  NOT: negation,
  $text: textFilter,
  TEXT: textFilter,
};

function entry(key: string, value: unknown, context: FilterContext): Predicate {
  const combine = own(logic, key);
  // A field named `or` takes precedence, unless the value can only be a list of filters.
  const holdsFilters = Array.isArray(value) && (isData(value[0]) || Array.isArray(value[0]));
  if (combine && (holdsFilters || !hasName(context, key))) return combine(value, context);
  if (key.startsWith('$')) {
    const hint = didYouMean(key, Object.keys(logic));
    throw badInput(`${quote(key)} cannot stand here, where a field's name is expected.${hint}`, context.path);
  }
  const target = findTarget(key, context);
  if (target.relation && isData(value) && !isOperatorObject(value, inRelation(context, target.relation))) {
    return someAlong(target.steps, related(target.relation, value, target.context));
  }
  return fieldFilter(target, value);
}

/** Under a lookup's name, `{ $in: […] }` tests the id, while `{ title: … }` tests the record. */
function isOperatorObject(value: Data, inner: FilterContext): boolean {
  if (Object.hasOwn(value, 'op') && !Object.hasOwn(value, 'field') && !hasName(inner, 'op')) return true;
  const keys = Object.keys(value);
  return keys.length > 0 && keys.every((key) => findOperator(key) && !own(logic, key) && !hasName(inner, key));
}

function fieldFilter(target: FilterTarget, value: unknown): Predicate {
  if (!isData(value)) return applyTests(target, [{ operator: Array.isArray(value) ? 'in' : 'eq', value }]);
  const { path } = target.context;
  if (Object.hasOwn(value, 'op')) {
    withKnownKeys(value, ['op', 'value'], path);
    const operator = ignoringCase(parseOperator(value.op, path));
    const isImplied = isPresenceTest(operator) && !Object.hasOwn(value, 'value');
    return applyTests(target, [{ operator, value: isImplied || value.value }]);
  }
  const entries = Object.entries(value);
  if (entries.length === 0) throw badInput(`The condition on "${target.subject.name}" is empty.`, path);
  const tests: OperatorTest[] = [];
  const negations: Predicate[] = [];
  for (const [key, operand] of entries) {
    if (key === '$not')
      negations.push(not(fieldFilter({ ...target, context: deeper(at(target.context, key)) }, operand)));
    else tests.push({ operator: parseOperator(key, path), value: operand, key });
  }
  return allOf(tests.length ? [applyTests(target, tests), ...negations] : negations);
}

type Quantifier = (relation: Relation, value: unknown, context: FilterContext) => Predicate;

const quantifiers: Readonly<Record<string, Quantifier>> = {
  some: (relation, value, context) => some(relation, anyFilter(value, context)),
  every: (relation, value, context) => not(some(relation, not(anyFilter(value, context)))),
  none: (relation, value, context) => not(some(relation, anyFilter(value, context))),
  count: (relation, value, context) =>
    fieldFilter({ steps: [], subject: { name: 'count', expression: countOf(relation) }, context }, value),
};

function related(relation: Relation, filter: Data, outer: FilterContext): Predicate {
  const context = inRelation(outer, relation);
  const parts: Predicate[] = [];
  const plain: [string, unknown][] = [];
  for (const [key, value] of Object.entries(filter)) {
    const quantify = relation.many && !hasName(context, key) && own(quantifiers, key.replace(/^\$/, ''));
    if (quantify) parts.push(quantify(relation, value, at(context, key)));
    else plain.push([key, value]);
  }
  if (plain.length + parts.length === 0) throw badInput(`The condition on "${relation.name}" is empty.`, context.path);
  if (plain.length) parts.push(some(relation, anyFilter(Object.fromEntries(plain), context)));
  return allOf(parts);
}
