// This folder parses the conditions of rules, permissions, workflows and forms into predicates.

import { z } from 'zod';
import type { Limits } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import type { KindName } from '../../fields/spec.js';
import {
  ALWAYS,
  allOf,
  anyOf,
  type Expression,
  isAlways,
  NEVER,
  not,
  type Predicate,
  some,
  typeOf,
} from '../../model/expression.js';
import { findRelation } from '../../model/names.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { dynamicOperand, isUntyped } from '../../query/dynamic.js';
import { findTarget, parseCondition } from '../../query/filters/condition.js';
import { rootContext } from '../../query/filters/context.js';
import { isPresenceTest, parseOperator } from '../../query/filters/operators.js';
import { parseFilter } from '../../query/filters/parse.js';
import { parseFormula, parseFormulaCondition } from '../../query/formula/parse.js';
import { type Problems, type Severity, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { ParseError, withLocation } from '../yaml/parse-error.js';
import { asTyped, castAs } from '../yaml/values.js';
import { passingWhenMissing } from './missing.js';

/** A loose shape for a condition. `readCondition` checks the rest. */
export const conditionShape = z
  .union([z.record(z.string(), z.unknown()), z.array(z.unknown()), z.string()])
  .describe('A condition: field, operator and value; all_of or any_of; a lookup; or a formula.');

export interface ConditionOptions {
  readonly limits: Limits;
  readonly problems: Problems;
  readonly inWorkflow?: boolean;
  /** For what a validation rule asserts: a comparison with a missing value passes. The `if` of an `if`/`then` never does. */
  readonly missingPasses?: boolean;
  /** The severity of parse errors. Defaults to `error`. */
  readonly severity?: Severity;
}

/** Parses a condition in any syntax. If it is invalid, reports that and returns undefined. */
export function readCondition(node: YamlNode, object: ObjectModel, options: ConditionOptions): Predicate | undefined {
  try {
    return read(node, { ...options, object });
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    options.problems.add(options.severity ?? 'error', error.node, error.message, error.hint);
    return undefined;
  }
}

export interface ConditionContext extends ConditionOptions {
  readonly object: ObjectModel;
}

/** Like `readCondition`, but an invalid condition matches nothing. */
export const conditionAt = (node: YamlNode, context: ConditionContext): Predicate =>
  readCondition(node, context.object, context) ?? NEVER;

function allowKeys(node: YamlNode, ...keys: string[]): void {
  for (const [key, entry] of node.entries) {
    if (keys.includes(key) || key === 'type' || key === 'description') continue;
    const hint = suggest(key, keys, `Use ${keys.join(', ')}.`);
    throw new ParseError(entry, `Unknown key "${key}" in this condition.`, hint);
  }
}

function requiredKey(node: YamlNode, ...spellings: string[]): YamlNode {
  const [entry, second] = spellings.flatMap((key) => node.get(key) ?? []);
  if (!entry) throw new ParseError(node, `The key "${spellings[0]}" is missing from this condition.`);
  if (second) throw new ParseError(second, `"${entry.key}" and "${second.key}" say the same thing. Keep one.`);
  return entry;
}

function textOf(node: YamlNode): string {
  if (node.text === undefined) throw new ParseError(node, `"${node.key}" must be text.`);
  return node.text;
}

const applyMissing = (filter: Predicate, { missingPasses }: ConditionContext): Predicate =>
  missingPasses ? passingWhenMissing(filter) : filter;

type ConditionReader = (node: YamlNode, context: ConditionContext) => Predicate;

const BY_TYPE = new Map<string, ConditionReader>([
  ['simple', comparison],
  ['complex', expression],
  ['formula', expression],
  ['lookup', parent],
]);

/** Without a `type`, the first of these keys that a condition has says what it is. */
const BY_KEY = new Map<string, ConditionReader>([
  ['field', comparison],
  ['all_of', group],
  ['any_of', group],
  ['if', implication],
  ['expression', expression],
  ['formula', expression],
  ['via', parent],
  ['lookup', nestedUnder('lookup', parent)],
  ['has_related', nestedUnder('has_related', children)],
]);

function read(node: YamlNode, context: ConditionContext): Predicate {
  if (node.isList) return sequence(node, context);
  if (typeof node.value === 'string') return formula(node, context);
  if (!node.isMap) throw new ParseError(node, `Expected a condition, not ${node.isNull ? 'nothing' : node.text}.`);
  const type = node.entries.get('type');
  const byType = BY_TYPE.get(type?.text ?? '');
  if (byType) return byType(node, context);
  const byKey = [...BY_KEY].find(([key]) => node.entries.has(key))?.[1];
  if (!byKey) return filterDialect(node, context);
  if (!type) return byKey(node, context);
  const hint = suggest(type.text ?? '', BY_TYPE.keys(), `Use ${[...BY_TYPE.keys()].join(', ')}.`);
  throw new ParseError(type, `${quote(type.value)} is not a type of condition.`, hint);
}

function filterDialect(node: YamlNode, context: ConditionContext): Predicate {
  const filter = withLocation(node, () =>
    parseFilter(context.object, asTyped(node), {
      limits: context.limits,
      trusted: true,
      inWorkflow: context.inWorkflow,
      warn: ({ message }) => context.problems.warning(node, message),
    }),
  );
  if (isAlways(filter)) throw new ParseError(node, 'This condition is empty.');
  return applyMissing(filter, context);
}

function formula(node: YamlNode, context: ConditionContext): Predicate {
  const filter = withLocation(node, () => parseFormulaCondition(textOf(node), context.object, context));
  return applyMissing(filter, context);
}

function expression(node: YamlNode, context: ConditionContext): Predicate {
  const body = requiredKey(node, 'expression', 'formula');
  if (!node.entries.has('operator')) {
    allowKeys(node, body.key);
    return read(body, context);
  }
  const left = withLocation(body, () => parseFormula(textOf(body), context.object, context));
  return readComparison(node, body, left, context);
}

function comparison(node: YamlNode, context: ConditionContext): Predicate {
  const field = requiredKey(node, 'field');
  const name = textOf(field);
  const left = isUntyped(name) ? withLocation(field, () => typedLike(name, node.get('value'), context)) : undefined;
  return readComparison(node, field, left, context);
}

function typedLike(name: string, value: YamlNode | undefined, context: ConditionOptions): Expression {
  const sample = typeof (value?.items[0] ?? value)?.value;
  const kind: KindName = sample === 'number' || sample === 'boolean' ? sample : 'text';
  return dynamicOperand(name, { kind, list: /\.(roles|teams|groups)$/.test(name) }, context);
}

/** `subject` names a field, or is the source of `left`. */
function readComparison(
  node: YamlNode,
  subject: YamlNode,
  left: Expression | undefined,
  context: ConditionContext,
): Predicate {
  allowKeys(node, subject.key, 'operator', 'value', 'compare_to');
  const { object, limits, inWorkflow } = context;
  const field = textOf(subject);
  const options = { limits, trusted: true, inWorkflow, computed: left && new Map([[field, left]]) };
  const target = withLocation(subject, () => findTarget(field, rootContext(object, options)));
  const rawOperator = node.entries.get('operator')?.value ?? '=';
  const operator = withLocation(node.at('operator'), () => parseOperator(rawOperator, []));
  const [value, other] = [node.entries.get('value'), node.entries.get('compare_to')];
  if (value && other) throw new ParseError(other, 'A condition takes "value" or "compare_to", not both.');
  const kind = isPresenceTest(operator) ? 'boolean' : typeOf(target.subject.expression).kind;
  const filter = withLocation(other ?? value ?? node, () =>
    parseCondition(object, { field, operator, value: value && castAs(kind, value), compareTo: other?.value }, options),
  );
  return applyMissing(filter, context);
}

function itemsOf(node: YamlNode): readonly YamlNode[] {
  if (node.items.length === 0) throw new ParseError(node, `"${node.key}" must be a list of one or more conditions.`);
  return node.items;
}

function group(node: YamlNode, context: ConditionContext): Predicate {
  allowKeys(node, 'all_of', 'any_of');
  const joined = (key: string, join: (parts: Predicate[]) => Predicate): Predicate => {
    const list = node.entries.get(key);
    return list ? join(itemsOf(list).map((item) => read(item, context))) : ALWAYS;
  };
  return allOf([joined('all_of', allOf), joined('any_of', anyOf)]);
}

function implication(node: YamlNode, context: ConditionContext): Predicate {
  allowKeys(node, 'if', 'then');
  const premise = read(requiredKey(node, 'if'), { ...context, missingPasses: false });
  return anyOf([not(premise), read(requiredKey(node, 'then'), context)]);
}

function connectorOf(item: YamlNode | undefined): 'and' | 'or' | undefined {
  const word = item?.text?.toLowerCase();
  return word === 'and' || word === 'or' ? word : undefined;
}

/** Conditions with `and` or `or` between them. A missing word means `and`, which binds tighter. */
function sequence(node: YamlNode, context: ConditionContext): Predicate {
  const items = itemsOf(node);
  if (/^[\w.]+$/.test(items[0]?.text ?? '') && !connectorOf(items[0])) return filterDialect(node, context);
  let run: Predicate[] = [];
  const alternatives = [run];
  for (const [index, item] of items.entries()) {
    const connector = connectorOf(item);
    if (!connector) run.push(read(item, context));
    else if (index === 0 || index === items.length - 1 || connectorOf(items[index - 1])) {
      throw new ParseError(item, `"${connector}" must stand between two conditions.`);
    } else if (connector === 'or') {
      run = [];
      alternatives.push(run);
    }
  }
  return anyOf(alternatives.map(allOf));
}

function nestedUnder(key: string, reader: ConditionReader): ConditionReader {
  return (node, context) => {
    allowKeys(node, key);
    const inner = requiredKey(node, key);
    // The object may have a field of this name.
    return inner.isMap ? reader(inner, context) : filterDialect(node, context);
  };
}

/** The one relation among `candidates` that leads to the condition's `object`. */
function relationTo(node: YamlNode, candidates: readonly Relation[], from: ObjectModel, key: string): Relation {
  const named = node.get('object');
  const [relation, second] = candidates.filter(({ target }) => !named || target.name === named.text);
  const to = named ? ` and ${quote(named.text)}` : ' and another object';
  if (!relation) throw new ParseError(named ?? node, `No such lookup links "${from.name}"${to}.`);
  if (second) throw new ParseError(node, `Several lookups link "${from.name}"${to}.`, `Name one with "${key}".`);
  return relation;
}

/** The record behind a lookup passes a condition. */
function parent(node: YamlNode, context: ConditionContext): Predicate {
  allowKeys(node, 'object', 'via', 'match_field', 'condition', 'validate');
  const { object } = context;
  let candidates = [...object.fields.values()].flatMap((field) => field.relation ?? []);
  if (node.get('via') ?? node.get('match_field')) {
    const via = requiredKey(node, 'via', 'match_field');
    const name = textOf(via);
    const relation = findRelation(object, name);
    if (!relation) {
      const hint = suggest(name, object.relations.keys());
      throw new ParseError(via, `"${object.name}" has no lookup ${quote(name)}.`, hint);
    }
    candidates = [relation];
  }
  const relation = relationTo(node, candidates, object, 'via');
  const found = some(
    relation,
    read(requiredKey(node, 'condition', 'validate'), { ...context, object: relation.target }),
  );
  return context.missingPasses ? anyOf([found, not(some(relation, ALWAYS))]) : found;
}

/** Some record that points here passes a filter. */
function children(node: YamlNode, { object, ...options }: ConditionContext): Predicate {
  allowKeys(node, 'object', 'relation_field', 'filter');
  const name = node.get('relation_field')?.text;
  const candidates = object.dependents.filter(
    ({ target, lookup }) => name === undefined || findRelation(target, name)?.lookup === lookup,
  );
  const relation = relationTo(node, candidates, object, 'relation_field');
  const filter = node.entries.get('filter');
  return some(relation, filter ? read(filter, { ...options, object: relation.target, missingPasses: false }) : ALWAYS);
}
