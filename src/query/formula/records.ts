import { didYouMean } from '../../common/suggest.js';
import { quote } from '../../common/values.js';
import { isNumeric, isSortable, kinds } from '../../fields/kinds.js';
import { ALWAYS, type Expression, fieldValue, literal, type Measure, through, typeOf } from '../../model/expression.js';
import { findField, namesOf } from '../../model/names.js';
import type { Field, ObjectModel, Relation } from '../../model/object.js';
import { unlessInvalid } from '../operands.js';
import { asText, isId, isText } from './convert.js';
import { FormulaError } from './error.js';
import { checkSize } from './size.js';
import { type ColumnTerm, call, type RecordsTerm, type Term, typeText } from './terms.js';

export interface FieldOptions {
  /** Called for each field before its type is read, so that another formula can be parsed first. */
  readonly resolve?: (field: Field) => void;
  /** A missing number counts as 0. */
  readonly blankAsZero?: boolean;
  /** Replaces a missing value in every field whose type it fits. */
  readonly blankAs?: unknown;
  /** The formula is a workflow's condition, and may read `$run`. */
  readonly inWorkflow?: boolean;
}

export function recordTerm(object: ObjectModel): RecordsTerm {
  return { kind: 'records', object, path: [], ids: fieldValue(object.id) };
}

const isMany = (path: readonly Relation[]): boolean => path.some((relation) => relation.many);

const along = (path: readonly Relation[], value: Expression): Expression =>
  path.reduceRight((inner, relation) => checkSize(through(relation, inner)), value);

/** A list of children can also be named by the child object, if that is unambiguous. */
function childrenNamed(object: ObjectModel, name: string): Relation | undefined {
  const byObject = object.dependents.filter((relation) => relation.target.name === name);
  return object.relations.get(name) ?? (byObject.length === 1 ? byObject[0] : undefined);
}

export const hasMember = ({ object }: RecordsTerm, name: string): boolean =>
  (findField(object, name) ?? childrenNamed(object, name)) !== undefined;

export function memberOf(records: RecordsTerm, name: string, options: FieldOptions): Term {
  const { object, path } = records;
  const field = findField(object, name);
  if (!field) {
    const children = childrenNamed(object, name);
    if (children) return { kind: 'records', object: children.target, path: [...path, children] };
    throw new FormulaError(`Object "${object.name}" has no field ${quote(name)}.`, didYouMean(name, namesOf(object)));
  }
  if (field.type === 'password') throw new FormulaError(`"${field.name}" is a password, which no formula may read.`);
  options.resolve?.(field);
  const value = checkSize(fieldValue(field));
  if (field.relation) {
    const target: RecordsTerm = { kind: 'records', object: field.relation.target, path: [...path, field.relation] };
    return isMany(path) ? target : { ...target, ids: along(path, value) };
  }
  if (isMany(path)) return { kind: 'column', path, of: withBlankDefault(value, options) };
  // The lookup already holds its target's id.
  if (field === object.id && records.ids) return records.ids;
  return withBlankDefault(along(path, value), options);
}

function withBlankDefault(value: Expression, { blankAs, blankAsZero }: FieldOptions): Expression {
  const type = typeOf(value);
  if (type.list || !isSortable(type)) return value;
  for (const candidate of [blankAs, blankAsZero && isNumeric(type) ? 0 : undefined]) {
    if (candidate === undefined || candidate === null || (isText(type) && typeof candidate !== 'string')) continue;
    const stored = isText(type) ? call('truthy', type, value) : value;
    const fallback = unlessInvalid(() => literal(type, kinds[type.kind].parse(candidate)));
    if (fallback) return call('coalesce', type, stored, fallback);
  }
  return value;
}

export const isCollection = (term: Term | undefined): term is ColumnTerm | RecordsTerm =>
  (term?.kind === 'column' || term?.kind === 'records') && isMany(term.path);

/** Aggregates related records. Across several to-many relations, the inner results are aggregated again. */
export function measure(term: ColumnTerm | RecordsTerm, { fn, separator }: Omit<Measure, 'of'>): Expression {
  const last = term.path.findLastIndex((relation) => relation.many);
  const tail = term.path.slice(last + 1);
  if (term.kind === 'records' && fn !== 'count' && fn !== 'concat') {
    throw new FormulaError(`The ${fn} needs a field of "${term.object.name}", as in lines.amount.`);
  }
  const stored = term.kind === 'column' ? term.of : fieldValue(term.object.id);
  // PostgreSQL has no minimum of a uuid.
  const value = fn !== 'count' && isId(typeOf(stored)) ? asText(stored) : stored;
  const type = typeOf(value);
  const fits = fn === 'sum' || fn === 'avg' ? isNumeric(type) : isSortable(type) && type.kind !== 'boolean';
  if (fn !== 'count' && !fits) throw new FormulaError(`The ${fn} of ${typeText(type)} cannot be taken.`);
  if (fn === 'avg' && isMany(term.path.slice(0, last))) {
    throw new FormulaError('An average can cross only one list of records.', 'Divide a SUM by a COUNT.');
  }
  const countsRecords = fn === 'count' && term.kind === 'records' && tail.length === 0;
  function wrap(inner: Expression, relation: Relation, index: number): Expression {
    if (!relation.many) return checkSize(through(relation, inner));
    return checkSize({
      kind: 'aggregate',
      relation,
      filter: ALWAYS,
      fn: fn === 'count' && index < last ? 'sum' : fn,
      ...(countsRecords && index === last ? {} : { of: inner }),
      ...(separator && { separator }),
    });
  }
  return term.path.slice(0, last + 1).reduceRight(wrap, along(tail, value));
}
