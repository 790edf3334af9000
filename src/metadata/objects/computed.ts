import { GatewayError } from '../../common/errors.js';
import { isNumeric } from '../../fields/kinds.js';
import { scalar, type ValueType } from '../../fields/spec.js';
import { fieldTypes } from '../../fields/types.js';
import { type Expression, typeOf } from '../../model/expression.js';
import type { Field } from '../../model/object.js';
import { fieldsIn } from '../../model/walk.js';
import { convertTerm } from '../../query/formula/convert.js';
import { FormulaError, parseFormula } from '../../query/formula/parse.js';
import { type AppDraft, type DeclaredField, fieldsOfType } from '../draft.js';
import { findType, NUMBER_TYPES, TEXT_TYPES } from '../fields/spellings.js';
import { suggest } from '../problems.js';
import { summarize } from './summaries.js';

/** Keeps a long chain of formulas from overflowing the stack. */
const MAX_CHAIN = 64;

/** Compiles formulas and summaries in dependency order. An invalid one is left out. */
export function resolveComputedFields(app: AppDraft): void {
  const waiting = new Map<Field, DeclaredField>();
  const underway: Field[] = [];
  const failed = new Set<Field>();

  const resolve = (field: Field): void => {
    if (underway.includes(field)) {
      const cycle = [...underway.slice(underway.indexOf(field)), field].map(({ ref }) => ref);
      throw new FormulaError(`It depends on itself: ${cycle.join(' → ')}.`);
    }
    const computed = waiting.get(field);
    if (computed) {
      if (underway.length >= MAX_CHAIN) throw new FormulaError(`It ends a chain of ${MAX_CHAIN} formulas.`);
      compile(computed);
    }
    if (failed.has(field)) throw new FormulaError(`It uses "${field.ref}", which is left out.`);
  };

  const compile = (computed: DeclaredField): void => {
    const { field, parsed } = computed;
    waiting.delete(field);
    underway.push(field);
    try {
      const expression = expressionOf(computed, app, resolve);
      for (const used of fieldsIn(expression)) resolve(used);
      field.expression = expression;
      Object.defineProperty(field, 'value', { value: typeOf(expression), writable: true });
    } catch (error) {
      if (!(error instanceof FormulaError || error instanceof GatewayError)) throw error;
      const hint = error instanceof FormulaError ? error.hint : undefined;
      const message = `The ${field.type} "${field.name}" is left out. ${error.message}`;
      app.problems.warning(parsed.node.at('expression'), message, hint);
      failed.add(field);
    } finally {
      underway.pop();
    }
  };

  const all = fieldsOfType(app, 'formula', 'summary');
  for (const computed of all) {
    const { field } = computed;
    waiting.set(field, computed);
    // Reading the type early, as the parser of a summary's filter does, resolves the field on demand.
    const get = (): ValueType => {
      resolve(field);
      return field.value;
    };
    Object.defineProperty(field, 'value', { get });
  }
  for (const computed of waiting.values()) compile(computed);
  for (const { object, field } of all) {
    if (!failed.has(field)) continue;
    object.fields.delete(field.name);
    app.definitions.get(object.name)?.parsedFields.delete(field);
  }
}

function expressionOf(computed: DeclaredField, app: AppDraft, resolve: (field: Field) => void): Expression {
  const { object, field, parsed } = computed;
  const expression = field.type === 'summary' ? summarize(object, parsed, app) : formulaOf(computed, resolve);
  if (isNumeric(typeOf(expression))) return parsed.keys.exact ? convertTerm(expression, scalar('decimal')) : expression;
  for (const key of ['scale', 'precision', 'exact'] as const) {
    if (parsed.keys[key] === undefined || parsed.keys[key] === false) continue;
    app.problems.warning(parsed.node.at(key), `"${key}" has no effect, because the result is not a number.`);
  }
  field.scale = undefined;
  field.precision = undefined;
  return expression;
}

const RESULT_TYPES = [...TEXT_TYPES, ...NUMBER_TYPES, 'boolean', 'date', 'datetime', 'time', 'object'];

function formulaOf({ object, field, parsed }: DeclaredField, resolve: (field: Field) => void): Expression {
  const { expression, data_type: dataType, exact, blank_as_zero: blankAsZero, treat_blank_as: blankAs } = parsed.keys;
  if (!expression?.trim()) throw new FormulaError('It has no "expression".');
  const options = { resolve, blankAsZero, blankAs };
  if (dataType === undefined) return parseFormula(expression, object, options);
  const result = findType(dataType);
  if (!result || result.multiple || !RESULT_TYPES.includes(result.type)) {
    const hint = suggest(dataType, RESULT_TYPES, `The types are ${RESULT_TYPES.join(', ')}.`);
    throw new FormulaError(`Its "data_type" cannot be "${dataType}".`, hint);
  }
  field.scale ??= result.scale;
  const { kind } = fieldTypes[result.type];
  return parseFormula(expression, object, { ...options, type: scalar(exact && kind === 'number' ? 'decimal' : kind) });
}
