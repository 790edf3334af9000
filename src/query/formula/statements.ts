import type { AnyNode, AssignmentExpression, IfStatement, UpdateExpression, VariableDeclaration } from 'acorn';
import { ALWAYS, allOf, anyOf, isAlways, NEVER, not, type Predicate } from '../../model/expression.js';
import { FormulaError, locate } from './error.js';
import { conditionOf, deeper, type FormulaScope, termOf } from './expressions.js';
import { binary, choose } from './operators.js';
import { bounded } from './size.js';
import { unsupported } from './syntax.js';
import { call, expressionOf, NOTHING, number, type Term, test, text } from './terms.js';

/** Statements return `term` for the records that pass `when`, and go on for the others. */
interface Exit {
  readonly when: Predicate;
  readonly term: Term;
}

/** Holds the last bare expression, which is the result where nothing is returned. No formula can spell this name. */
const LAST_VALUE = 'last value';

const resultOf = (node: AnyNode, scope: FormulaScope): Term =>
  scope.inRule ? test(conditionOf(node, scope)) : termOf(node, scope);

function declare({ declarations, kind }: VariableDeclaration, scope: FormulaScope): void {
  for (const { id, init } of declarations) {
    if (id.type !== 'Identifier') throw unsupported(id);
    scope.variables.set(id.name, { term: init ? termOf(init, scope) : NOTHING, constant: kind === 'const' });
  }
}

function assign(node: AssignmentExpression | UpdateExpression, scope: FormulaScope): void {
  const target = node.type === 'UpdateExpression' ? node.argument : node.left;
  const variable = target.type === 'Identifier' ? scope.variables.get(target.name) : undefined;
  if (target.type !== 'Identifier' || !variable || variable.constant) {
    throw new FormulaError('Only a variable declared with let can be assigned.', 'To compare, write ==.');
  }
  const given = node.type === 'UpdateExpression' ? number(1) : termOf(node.right, scope);
  const operator = node.operator.slice(0, -1);
  scope.variables.set(target.name, {
    term: operator ? binary(operator, variable.term, given) : given,
    constant: false,
  });
}

/** After `if (c) score += 5` this gives `score + (c ? 5 : 0)`, so that a run of such lines does not double each time. */
function merge(condition: Predicate, then: Term, otherwise: Term): Term {
  if (then.kind === 'call' && then.args.length === 2) {
    const [before, step] = then.args;
    const neverNull = otherwise.kind === 'literal' || (otherwise.kind === 'call' && otherwise.fn === 'concat');
    const joins = then.fn === 'concat' && neverNull;
    if (before && step && before === otherwise && (joins || then.fn === 'add' || then.fn === 'subtract')) {
      return call(then.fn, then.type, before, expressionOf(choose(condition, step, joins ? text('') : number(0))));
    }
  }
  return choose(condition, then, otherwise);
}

function branch(node: IfStatement, scope: FormulaScope): Exit | undefined {
  const condition = conditionOf(node.test, scope);
  const [yes, no] = [new Map(scope.variables), new Map(scope.variables)];
  const then = run(node.consequent, { ...scope, variables: yes });
  const otherwise = node.alternate ? run(node.alternate, { ...scope, variables: no }) : undefined;
  // What a branch assigns before it returns never reaches the statements below.
  const tookThen = then && isAlways(then.when) ? NEVER : otherwise && isAlways(otherwise.when) ? ALWAYS : condition;
  for (const name of new Set([...yes.keys(), ...no.keys()])) {
    const [a, b] = [yes.get(name), no.get(name)];
    const term = merge(tookThen, a?.term ?? NOTHING, b?.term ?? NOTHING);
    scope.variables.set(name, { term, constant: a?.constant ?? false });
  }
  if (!otherwise) return then && { when: allOf([condition, then.when]), term: then.term };
  if (!then) return { when: allOf([not(condition), otherwise.when]), term: otherwise.term };
  const term = choose(condition, then.term, otherwise.term);
  if (!isAlways(then.when)) {
    return { when: bounded(anyOf([allOf([condition, then.when]), allOf([not(condition), otherwise.when])])), term };
  }
  return { when: isAlways(otherwise.when) ? ALWAYS : anyOf([condition, otherwise.when]), term };
}

function sequence(nodes: readonly AnyNode[], scope: FormulaScope): Exit | undefined {
  const exits = nodes.flatMap((node) => run(node, scope) ?? []);
  const last = exits.pop();
  return exits.reduceRight(
    (rest: Exit | undefined, exit) =>
      rest
        ? {
            when: isAlways(exit.when) || isAlways(rest.when) ? ALWAYS : bounded(anyOf([exit.when, rest.when])),
            term: choose(exit.when, exit.term, rest.term),
          }
        : exit,
    last,
  );
}

function block(nodes: readonly AnyNode[], scope: FormulaScope): Exit | undefined {
  const outer = new Map(scope.variables);
  const exit = sequence(nodes, scope);
  for (const node of nodes) {
    if (node.type !== 'VariableDeclaration' || node.kind === 'var') continue;
    for (const { id } of node.declarations) {
      if (id.type !== 'Identifier') continue;
      const shadowed = outer.get(id.name);
      if (shadowed) scope.variables.set(id.name, shadowed);
      else scope.variables.delete(id.name);
    }
  }
  return exit;
}

function run(node: AnyNode, outer: FormulaScope): Exit | undefined {
  return locate(node.start, () => {
    const scope = deeper(outer);
    switch (node.type) {
      case 'ReturnStatement':
        return { when: ALWAYS, term: node.argument ? resultOf(node.argument, scope) : NOTHING };
      case 'IfStatement':
        return branch(node, scope);
      case 'BlockStatement':
        return block(node.body, scope);
      case 'VariableDeclaration':
        declare(node, scope);
        return undefined;
      case 'ExpressionStatement': {
        const { expression } = node;
        if (expression.type === 'AssignmentExpression' || expression.type === 'UpdateExpression')
          assign(expression, scope);
        else scope.variables.set(LAST_VALUE, { term: resultOf(expression, scope), constant: false });
        return undefined;
      }
      case 'EmptyStatement':
        return undefined;
      default:
        throw unsupported(node);
    }
  });
}

/** Follows every branch at once, so that the statements come down to one value. */
export function termOfProgram(nodes: readonly AnyNode[], scope: FormulaScope): Term {
  const exit = sequence(nodes, scope);
  const last = scope.variables.get(LAST_VALUE)?.term;
  if (exit) return choose(exit.when, exit.term, last ?? NOTHING);
  if (!last) throw new FormulaError('The formula has no result.', 'End it with an expression or a return.');
  return last;
}
