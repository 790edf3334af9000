import { badInput } from '../../common/errors.js';
import { type Data, isData } from '../../common/values.js';
import { parseOptions, type Session } from '../../engine/session.js';
import { scalar } from '../../fields/spec.js';
import { ALWAYS, allOf, anyOf, fieldValue, not, type Predicate, some } from '../../model/expression.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import {
  type ConditionOperator,
  type ConditionSubject,
  condition,
  membership,
  textSearch,
  unknownField,
} from '../../query/conditions.js';
import {
  at,
  deeper,
  type FilterContext,
  type FilterOptions,
  inRelation,
  isEmptyTest,
  refuseEmptyIfStrict,
  rootContext,
} from '../../query/filters/context.js';
import { assertFewConditions, checkCost } from '../../query/filters/cost.js';
import { parseFilter } from '../../query/filters/parse.js';
import { castOperand } from '../../query/operands.js';
import { countOf } from '../../query/paths.js';
import { valueNames } from '../names.js';

type ExtraOptions = Pick<FilterOptions, 'path' | 'strict'>;

/** Parses the arguments `where` and `filters` into at most one predicate each. */
export function conditionsOf(session: Session, object: ObjectModel, args: Data, more?: ExtraOptions): Predicate[] {
  const { where, filters } = args;
  const options = { ...parseOptions(session), used: session.response, ...more };
  const typed = isData(where) ? recordFilter(where, rootContext(object, { path: ['where'], ...options })) : undefined;
  const conditions = typed ? [checkCost(typed, options)] : [];
  if (filters !== undefined && filters !== null)
    conditions.push(parseFilter(object, filters, { ...options, path: ['filters'] }));
  return conditions;
}

/** Undefined where absent variables have left no condition. */
type Parsed = Predicate | undefined;
type EntryParser = (key: string, value: unknown, context: FilterContext) => Parsed;

function each(input: unknown, context: FilterContext, parse: EntryParser): Parsed {
  const entries = isData(input) ? Object.entries(input) : [];
  refuseEmptyIfStrict(entries.length === 0, context);
  const parts: Predicate[] = [];
  for (const [key, value] of entries) {
    const here = at(context, key);
    if (value === null) throw badInput('A condition cannot be null. Test for a missing value with isNull.', here.path);
    const part = parse(key, value, here);
    if (part) parts.push(part);
  }
  return parts.length > 0 ? allOf(parts) : undefined;
}

const recordFilter = (input: unknown, context: FilterContext): Parsed => each(input, deeper(context), entry);

function entry(key: string, value: unknown, context: FilterContext): Parsed {
  const { object } = context;
  if (key === 'AND' || key === 'OR') return junction(key, Array.isArray(value) ? value : [], context);
  if (key === 'NOT') return mapParsed(recordFilter(value, context), not);
  if (key === 'TEXT') {
    refuseEmptyIfStrict(value === '', context);
    return textSearch(object, castOperand(key, scalar('text'), value, context));
  }
  const relation = object.relations.get(key);
  if (relation?.many) return each(value, context, (name, operand, here) => quantified(relation, name, operand, here));
  if (relation)
    return mapParsed(recordFilter(value, inRelation(context, relation)), (filter) => some(relation, filter));
  const field = valueNames(object).get(key);
  if (!field) throw unknownField(object, key, context.path);
  return operators({ name: key, expression: fieldValue(field) }, value, context);
}

const mapParsed = (parsed: Parsed, wrap: (filter: Predicate) => Predicate): Parsed => parsed && wrap(parsed);

function junction(key: 'AND' | 'OR', items: readonly unknown[], context: FilterContext): Parsed {
  assertFewConditions(items.length, context.limits);
  refuseEmptyIfStrict(items.length === 0, context);
  const parts = items.flatMap((item, index) => recordFilter(item, at(context, index)) ?? []);
  if (parts.length === 0 && items.length > 0) return undefined;
  return key === 'AND' ? allOf(parts) : anyOf(parts);
}

function quantified(relation: Relation, quantifier: string, input: unknown, context: FilterContext): Parsed {
  if (quantifier === 'count') return operators({ name: 'count', expression: countOf(relation) }, input, context);
  // `some: {}` asks whether there is any record at all.
  const anyRecord = isData(input) && Object.keys(input).length === 0 && !context.strict;
  return mapParsed(anyRecord ? ALWAYS : recordFilter(input, inRelation(context, relation)), (filter) => {
    if (quantifier === 'some') return some(relation, filter);
    return not(some(relation, quantifier === 'none' ? filter : not(filter)));
  });
}

function operators(subject: ConditionSubject, input: unknown, context: FilterContext): Parsed {
  return each(input, context, (name, operand, here) => {
    refuseEmptyIfStrict(isEmptyTest(name, operand), here);
    // The schema offers nothing but operators here.
    return condition(subject, membership(name as ConditionOperator, subject), operand, here);
  });
}
