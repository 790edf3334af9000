import type { AnyNode, AssignmentExpression, IfStatement, UpdateExpression, VariableDeclaration } from 'acorn';
import { ALWAYS, allOf, anyOf, isAlways, NEVER, not, type Predicate } from '../../model/expression.js';
import { FormulaError, locate } from './error.js';
import { conditionOf, type FormulaScope, nested, termOf } from './expressions.js';
import { binary, choose } from './operators.js';
import { checkSize } from './size.js';
import { unsupported } from './syntax.js';
import { call, expressionOf, NULL, number, type Term, test, text } from './terms.js';

/** An early return: records that pass `when` get `term`, and the others run on. */
interface Exit {
  readonly when: Predicate;
  readonly term: Term;
}

/** The variable for the last bare expression, which is the result without a `return`. No formula can name it. */
const LAST_VALUE = 'last value';

const resultOf = (node: AnyNode, scope: FormulaScope): Term =>
  scope.inRule ? test(conditionOf(node, scope)) : termOf(node, scope);

function declare({ declarations, kind }: VariableDeclaration, scope: FormulaScope): void {
  for (const { id, init } of declarations) {
    if (id.type !== 'Identifier') throw unsupported(id);
    scope.variables.set(id.name, { term: init ? termOf(init, scope) : NULL, constant: kind === 'const' });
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
  const term = operator ? binary(operator, variable.term, given) : given;
  scope.variables.set(target.name, { term, constant: false });
}

/** Turns `if (c) score += 5` into `score + (c ? 5 : 0)`, so that each such line does not double the tree. */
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
    const term = merge(tookThen, a?.term ?? NULL, b?.term ?? NULL);
    scope.variables.set(name, { term, constant: a?.constant ?? false });
  }
  if (!otherwise) return then && { when: allOf([condition, then.when]), term: then.term };
  if (!then) return { when: allOf([not(condition), otherwise.when]), term: otherwise.term };
  const term = choose(condition, then.term, otherwise.term);
  if (!isAlways(then.when)) {
    return { when: checkSize(anyOf([allOf([condition, then.when]), allOf([not(condition), otherwise.when])])), term };
  }
  return { when: isAlways(otherwise.when) ? ALWAYS : anyOf([condition, otherwise.when]), term };
}

function precededBy(rest: Exit, exit: Exit): Exit {
  const when = isAlways(exit.when) || isAlways(rest.when) ? ALWAYS : checkSize(anyOf([exit.when, rest.when]));
  return { when, term: choose(exit.when, exit.term, rest.term) };
}

function sequence(nodes: readonly AnyNode[], scope: FormulaScope): Exit | undefined {
  const exits = nodes.flatMap((node) => run(node, scope) ?? []);
  return exits.length > 0 ? exits.reduceRight(precededBy) : undefined;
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
    const scope = nested(outer);
    switch (node.type) {
      case 'ReturnStatement':
        return { when: ALWAYS, term: node.argument ? resultOf(node.argument, scope) : NULL };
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

/** Reduces the statements to one term, with branches as conditional expressions. */
export function termOfProgram(nodes: readonly AnyNode[], scope: FormulaScope): Term {
  const exit = sequence(nodes, scope);
  const last = scope.variables.get(LAST_VALUE)?.term;
  if (exit) return choose(exit.when, exit.term, last ?? NULL);
  if (!last) throw new FormulaError('The formula has no result.', 'End it with an expression or a return.');
  return last;
}
