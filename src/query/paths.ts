import { badInput, type InputPath } from '../common/errors.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import { ALWAYS, type Expression, fieldValue, through } from '../model/expression.js';
import { findField, findRelation } from '../model/names.js';
import type { Field, ObjectModel, Relation } from '../model/object.js';
import { unknownField, unreadablePassword } from './conditions.js';

export interface PathOptions {
  readonly limits: Limits;
  /** Where the name stands in the input. */
  readonly path?: InputPath;
  /** Names that work like fields of the first object. */
  readonly computed?: ReadonlyMap<string, Expression>;
}

/** A dotted name, followed as far as its last step. */
export interface RelationPath {
  readonly relations: readonly Relation[];
  /** The object that `last` belongs to. */
  readonly object: ObjectModel;
  readonly last: string;
}

export function followPath(start: ObjectModel, name: string, { limits, path = [] }: PathOptions): RelationPath {
  const steps = name.split('.', limits.filter_depth + 1);
  if (steps.length > limits.filter_depth) throw limitExceeded(limits, 'filter_depth', 'The path has too many steps');
  const last = steps.pop() ?? name;
  let object = start;
  const relations = steps.map((step) => {
    const relation = findRelation(object, step);
    if (!relation) throw notARelation(object, step, path);
    object = relation.target;
    return relation;
  });
  return { relations, object, last };
}

export function notARelation(object: ObjectModel, name: string, path: InputPath): Error {
  if (!findField(object, name)) return unknownField(object, name, path);
  return badInput(`"${name}" of "${object.name}" is not a relation, so it has no fields of its own.`, path);
}

export function readableField(object: ObjectModel, name: string, { path = [], computed }: PathOptions): Field {
  const field = findField(object, name);
  if (field?.type === 'password') throw unreadablePassword(field, path);
  if (field) return field;
  throw object.relations.has(name) ? notOneValue(name, path) : unknownField(object, name, path, computed?.keys());
}

function notOneValue(name: string, path: InputPath): Error {
  return badInput(`"${name}" holds many records, not one value. Use "${name}.count" or a computed field.`, path);
}

export const countOf = (relation: Relation): Expression => ({
  kind: 'aggregate',
  fn: 'count',
  relation,
  filter: ALWAYS,
});

/** One value per record: a field, a path through to-one relations, or `<to-many relation>.count`. */
export function resolveValuePath(object: ObjectModel, name: string, options: PathOptions): Expression {
  const computed = options.computed?.get(name);
  if (computed) return computed;
  const route = followPath(object, name, options);
  const innermost = route.relations.at(-1);
  const counted = innermost?.many && route.last === 'count' ? innermost : undefined;
  const steps = counted ? route.relations.slice(0, -1) : route.relations;
  const many = steps.find((relation) => relation.many);
  if (many) throw notOneValue(many.name, options.path ?? []);
  const value = counted ? countOf(counted) : fieldValue(readableField(route.object, route.last, options));
  return steps.reduceRight<Expression>((inner, relation) => through(relation, inner), value);
}

/** The lookups that a value is read through, and the field at their end if it is one. */
export function relationPathOf(expression: Expression): { steps: Relation[]; field?: Field } {
  if (expression.kind !== 'through')
    return { steps: [], field: expression.kind === 'field' ? expression.field : undefined };
  const { steps, field } = relationPathOf(expression.of);
  return { steps: [expression.relation, ...steps], field };
}
