// This folder translates formulas, a subset of JavaScript, into expression trees.

import { isSortable } from '../../fields/kinds.js';
import type { ValueType } from '../../fields/spec.js';
import { type Expression, type Predicate, typeOf } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { asText, convertTerm, isId, truthy } from './convert.js';
import { FormulaError, locate } from './error.js';
import type { FieldOptions } from './records.js';
import { checkSize } from './size.js';
import { termOfProgram } from './statements.js';
import { parseSyntax } from './syntax.js';
import { expressionOf, type Term, typeText } from './terms.js';

export { FormulaError };

interface FormulaOptions extends FieldOptions {
  /** The type to convert the result to. By default it keeps its own. */
  readonly type?: ValueType;
}

function read(text: string, object: ObjectModel, options: FieldOptions, inRule: boolean): Term {
  return termOfProgram(parseSyntax(text).body, { object, options, inRule, variables: new Map(), depth: 0 });
}

/** Translates a formula into an expression, without running it. Throws `FormulaError`. */
export function parseFormula(text: string, object: ObjectModel, options: FormulaOptions = {}): Expression {
  return locate(0, () => {
    const term = read(text, object, options, false);
    if (options.type) return checkSize(convertTerm(term, options.type));
    const value = expressionOf(term);
    const type = typeOf(value);
    if (!isSortable(type) && type.kind !== 'json') {
      throw new FormulaError(`A formula cannot give ${typeText(type)}.`, type.list ? 'Use .join() or .length.' : '');
    }
    return isId(type) ? asText(value) : checkSize(value);
  });
}

/** Translates a formula into a predicate that holds where it is truthy. Throws `FormulaError`. */
export function parseFormulaCondition(text: string, object: ObjectModel, options: FieldOptions = {}): Predicate {
  return locate(0, () => checkSize(truthy(read(text, object, options, true))));
}
