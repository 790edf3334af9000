import type { AnyNode, CallExpression, Literal, MemberExpression, ObjectExpression, TemplateLiteral } from 'acorn';
import { didYouMean } from '../../common/suggest.js';
import { quote } from '../../common/values.js';
import { fitsDouble, parseDecimal } from '../../fields/numbers.js';
import { scalar } from '../../fields/spec.js';
import { parseText } from '../../fields/text.js';
import { allOf, anyOf, fieldValue, literal, not, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { RUN } from '../dynamic.js';
import { truthy } from './convert.js';
import { asFormulaValue, FormulaError, locate } from './error.js';
import { callFunction, datePart } from './functions.js';
import { callMethod, element, property } from './methods.js';
import { milliseconds } from './milliseconds.js';
import { binary, choose, concat, unary } from './operators.js';
import { type FieldOptions, hasMember, memberOf, recordTerm } from './records.js';
import { checkSize, MAX_DEPTH, tooLarge } from './size.js';
import { unsupported } from './syntax.js';
import { BOOLEAN, NOW, NULL, number, type Term, TODAY, test, text } from './terms.js';

interface Variable {
  readonly term: Term;
  readonly constant: boolean;
}

export interface FormulaScope {
  readonly object: ObjectModel;
  readonly options: FieldOptions;
  readonly variables: Map<string, Variable>;
  /** True for a rule's condition, false for a field's value. */
  readonly inRule: boolean;
  readonly depth: number;
}

const MATH_CONSTANTS = new Map([
  ['PI', Math.PI],
  ['E', Math.E],
]);

export function nested(scope: FormulaScope): FormulaScope {
  if (scope.depth >= MAX_DEPTH) throw tooLarge();
  return { ...scope, depth: scope.depth + 1 };
}

function dollarVariable(name: string, { object, options, inRule }: FormulaScope): Term {
  if (name === RUN && options.inWorkflow) return { kind: 'untyped', name };
  if (name === '$is_new' && inRule) {
    throw new FormulaError('A rule cannot use $is_new.', 'Give the rule "trigger: [create]".');
  }
  const parts = ['year', 'month', 'day', 'hour', 'minute', 'second'] as const;
  const variables = new Map<string, Term>([
    ['$today', TODAY],
    ['$current_date', TODAY],
    ['$now', NOW],
    ['$current_timestamp', NOW],
    ...parts.map((part) => [`$${part}`, datePart(part, NOW)] as const),
    ['$is_new', literal(BOOLEAN, false)],
    ['$record', recordTerm(object)],
    ['$record_id', fieldValue(object.id)],
    ['$current_user', { kind: 'untyped', name: '$current_user' }],
  ]);
  const term = variables.get(name);
  if (!term) throw new FormulaError(`A formula has no variable ${quote(name)}.`, didYouMean(name, variables.keys()));
  return term;
}

function identifier(name: string, scope: FormulaScope): Term {
  const variable = scope.variables.get(name);
  if (variable) return variable.term;
  if (name.startsWith('$')) return dollarVariable(name, scope);
  const record = recordTerm(scope.object);
  if (!hasMember(record, name)) {
    if (name === 'record') return record;
    if (name === 'undefined' || name === 'NULL') return NULL;
    if (name === 'TRUE' || name === 'FALSE') return literal(BOOLEAN, name === 'TRUE');
  }
  return memberOf(record, name, scope.options);
}

function literalTerm({ value, raw = '', regex }: Literal): Term {
  if (regex) throw new FormulaError('A formula cannot hold a regular expression.', 'Search for plain text.');
  if (typeof value === 'boolean') return literal(BOOLEAN, value);
  if (value === null || value === undefined) return NULL;
  if (typeof value === 'string') return text(asFormulaValue(() => parseText(value)));
  const digits = asFormulaValue(() => parseDecimal(/^0[box]|n$/i.test(raw) ? value : raw.replaceAll('_', '')));
  return fitsDouble(digits) ? number(Number(digits)) : literal(scalar('decimal'), digits);
}

function template({ quasis, expressions }: TemplateLiteral, scope: FormulaScope): Term {
  const parts: Term[] = [];
  for (const [index, quasi] of quasis.entries()) {
    if (quasi.value.cooked) parts.push(literalTerm({ ...quasi, type: 'Literal', value: quasi.value.cooked }));
    if (expressions[index]) parts.push(termOf(expressions[index], scope));
  }
  return concat(parts);
}

function objectTerm({ properties }: ObjectExpression, scope: FormulaScope): Term {
  const entries = properties.map((entry): [string, Term] => {
    if (entry.type !== 'Property' || entry.computed) throw unsupported(entry);
    const { key } = entry;
    if (key.type !== 'Identifier' && key.type !== 'Literal') throw unsupported(key);
    return [key.type === 'Identifier' ? key.name : String(key.value), termOf(entry.value, scope)];
  });
  return { kind: 'object', entries: new Map(entries) };
}

const nameOf = (node: AnyNode): string | undefined => (node.type === 'Identifier' ? node.name : undefined);

function member(node: MemberExpression, scope: FormulaScope): Term {
  const name = node.computed ? undefined : nameOf(node.property);
  const constant = nameOf(node.object) === 'Math' ? MATH_CONSTANTS.get(name ?? '') : undefined;
  if (constant) return number(constant);
  const owner = termOf(node.object, scope);
  return locate(node.property.start, () =>
    name ? property(owner, name, scope.options) : element(owner, termOf(node.property, scope), scope.options),
  );
}

const argumentsOf = (node: Pick<CallExpression, 'arguments'>, scope: FormulaScope) => (): Term[] =>
  node.arguments.map((argument) => termOf(argument, scope));

function invocation(node: CallExpression, scope: FormulaScope): Term {
  const { callee } = node;
  const args = argumentsOf(node, scope);
  if (callee.type === 'Identifier') return callFunction(callee.name, args);
  if (callee.type !== 'MemberExpression' || callee.computed) throw unsupported(node);
  const [owner, name = ''] = [nameOf(callee.object), nameOf(callee.property)];
  if (owner === 'Math' || owner === 'Date') return callFunction(`${owner}.${name}`, args);
  const receiver = termOf(callee.object, scope);
  return locate(callee.property.start, () => callMethod(receiver, name, args));
}

function translate(node: AnyNode, scope: FormulaScope): Term {
  switch (node.type) {
    case 'Literal':
      return literalTerm(node);
    case 'TemplateLiteral':
      return template(node, scope);
    case 'Identifier':
      return identifier(node.name, scope);
    case 'ThisExpression':
      return recordTerm(scope.object);
    case 'ArrayExpression':
      return { kind: 'array', items: node.elements.map((item) => (item ? termOf(item, scope) : NULL)) };
    case 'ObjectExpression':
      return objectTerm(node, scope);
    // Every path is null-safe, so `?.` is `.`.
    case 'ChainExpression':
      return translate(node.expression, scope);
    case 'MemberExpression':
      return member(node, scope);
    case 'CallExpression':
      return invocation(node, scope);
    case 'NewExpression':
      return callFunction(`new ${nameOf(node.callee) ?? ''}`, argumentsOf(node, scope));
    case 'UnaryExpression':
      return node.operator === '!'
        ? test(conditionOf(node, scope))
        : unary(node.operator, termOf(node.argument, scope));
    case 'BinaryExpression':
    case 'LogicalExpression': {
      const [left, right] = [termOf(node.left, scope), termOf(node.right, scope)];
      // `new Date(a) - new Date(b)` is a JavaScript idiom, so its author expects milliseconds.
      const inMilliseconds =
        node.operator === '-' && [node.left, node.right].every(({ type }) => type === 'NewExpression');
      return inMilliseconds ? binary('-', milliseconds(left), milliseconds(right)) : binary(node.operator, left, right);
    }
    case 'ConditionalExpression':
      return choose(conditionOf(node.test, scope), termOf(node.consequent, scope), termOf(node.alternate, scope));
    case 'AssignmentExpression':
      throw new FormulaError('A formula cannot assign here.', 'To compare, write ==.');
    default:
      throw unsupported(node);
  }
}

export function termOf(node: AnyNode, scope: FormulaScope): Term {
  return locate(node.start, () => translate(node, nested(scope)));
}

/** Translates a node of which only the truth matters, so the sides of `a && b` need no common type. */
export function conditionOf(node: AnyNode, scope: FormulaScope): Predicate {
  return locate(node.start, () => {
    if (node.type === 'UnaryExpression' && node.operator === '!') return not(conditionOf(node.argument, nested(scope)));
    if (node.type !== 'LogicalExpression' || node.operator === '??') return truthy(termOf(node, scope));
    const sides = [node.left, node.right].map((side) => conditionOf(side, nested(scope)));
    return checkSize(node.operator === '&&' ? allOf(sides) : anyOf(sides));
  });
}
