import { badInput, type InputPath } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { isData, own, quote } from '../../common/values.js';
import { isNumeric, isSortable, isTemporal } from '../../fields/kinds.js';
import { scalar, type ValueType } from '../../fields/spec.js';
import { type AggregateFunction, type Expression, type Measure, through, typeOf } from '../../model/expression.js';
import { findRelation } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import { oneSpelling, withKnownKeys } from '../keys.js';
import { castOperand } from '../operands.js';
import { followPath, hasName, notARelation, type PathOptions, resolveValuePath } from '../paths.js';
import { countRelation, FILTER_KEYS, filterOf, type QueryLevel, under } from './context.js';
import { definesScore, parseScore } from './scores.js';

interface Operand {
  readonly description: string;
  fits(type: ValueType): boolean;
}

const anything: Operand = { description: 'a field', fits: () => true };
const numbers: Operand = { description: 'a number field', fits: isNumeric };
const dates: Operand = { description: 'a date or time field', fits: isTemporal };
const booleans: Operand = { description: 'a boolean field', fits: ({ kind, list }) => kind === 'boolean' && !list };
const plain: Operand = { description: 'a field with one plain value', fits: isSortable };
const ordered: Operand = {
  description: 'a number, date or text field',
  fits: (type) => isSortable(type) && type.kind !== 'boolean' && type.kind !== 'uuid',
};

const functions: Readonly<Record<string, readonly [AggregateFunction, Operand]>> = {
  count: ['count', anything],
  countDistinct: ['countDistinct', plain],
  count_distinct: ['countDistinct', plain],
  distinct_count: ['countDistinct', plain],
  sum: ['sum', numbers],
  avg: ['avg', numbers],
  min: ['min', ordered],
  max: ['max', ordered],
  median: ['median', numbers],
  mode: ['mode', plain],
  stddev: ['stddev', numbers],
  variance: ['variance', numbers],
  earliest: ['min', dates],
  latest: ['max', dates],
  concat: ['concat', plain],
  collect: ['collect', plain],
  every: ['every', booleans],
  some: ['some', booleans],
};

interface RawMeasure {
  readonly fn: unknown;
  readonly field?: unknown;
  readonly separator?: unknown;
}

/** Parses an aggregate function and the field that it applies to. */
export function parseMeasure(object: ObjectModel, raw: RawMeasure, options: PathOptions): Measure {
  const { path = [], limits } = options;
  const { fn: name, field, separator } = raw;
  const [fn, operand] = (typeof name === 'string' && own(functions, name)) || [];
  if (!fn || !operand) {
    const known = Object.keys(functions);
    const hint = (typeof name === 'string' && didYouMean(name, known)) || ` Known: ${known.join(', ')}.`;
    throw badInput(`${quote(name)} is not an aggregate function.${hint}`, path);
  }
  if (separator !== undefined && fn !== 'concat') throw badInput('Only "concat" takes a "separator".', path);
  if (fn === 'count' && (field === undefined || field === '*')) return { fn };
  const of = typeof field === 'string' ? resolveValuePath(object, field, options) : undefined;
  if (!of || !operand.fits(typeOf(of))) {
    throw badInput(`"${name}" needs ${operand.description} in "field", not ${quote(field)}.`, path);
  }
  if (fn !== 'concat') return { fn, of };
  return { fn, of, separator: castOperand('separator', scalar('text'), separator ?? ', ', { limits, path }) };
}

/** Validates an alias that the caller chose for a result. */
export function resultName(name: unknown, path: InputPath): string {
  if (typeof name === 'string' && /^\p{L}[\p{L}\p{N}_ -]*$/u.test(name)) return name;
  throw badInput(`${quote(name)} cannot name a result: start with a letter, and use letters, digits and "_".`, path);
}

export function parseComputed(input: unknown, level: QueryLevel): ReadonlyMap<string, Expression> | undefined {
  if (input === undefined || input === null) return undefined;
  if (!isData(input)) throw badInput(`Expected a map of names to definitions, not ${quote(input)}.`, level.path);
  const { object } = level;
  return new Map(
    Object.entries(input).map(([name, definition]) => {
      const here = under(level, name);
      if (hasName({ object }, name)) {
        throw badInput(`Object "${object.name}" has a field "${name}" already; choose another name.`, here.path);
      }
      return [resultName(name, here.path), computedField(definition, here)];
    }),
  );
}

function computedField(input: unknown, level: QueryLevel): Expression {
  countRelation(level);
  if (definesScore(input)) return parseScore(input, level);
  const { path } = level;
  const definition = withKnownKeys(input, ['op', 'func', 'relation', 'field', 'separator', ...FILTER_KEYS], path);
  if (typeof definition.relation !== 'string') throw badInput('A computed field needs a "relation".', path);
  const { relations, object, last } = followPath(level.object, definition.relation, level);
  const relation = findRelation(object, last);
  if (!relation) throw notARelation(object, last, [...path, 'relation']);
  if (!relation.many || relations.some((step) => step.many)) {
    throw badInput(`"relation" must end in a to-many relation and pass through no other.`, path);
  }
  const inside: QueryLevel = { ...level, object: relation.target, computed: undefined };
  const [, fn] = oneSpelling(definition, ['op', 'func'], path);
  const measure = parseMeasure(relation.target, { ...definition, fn }, inside);
  const aggregate: Expression = { kind: 'aggregate', ...measure, relation, filter: filterOf(definition, inside) };
  return relations.reduceRight<Expression>((inner, step) => through(step, inner), aggregate);
}
