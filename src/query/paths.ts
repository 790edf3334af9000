import { badInput, type InputPath } from '../common/errors.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import { ALWAYS, type Expression, fieldValue, through } from '../model/expression.js';
import { findField, findRelation } from '../model/names.js';
import type { Field, ObjectModel, Relation } from '../model/object.js';
import { unknownField, unreadablePassword } from './conditions.js';

export interface PathOptions {
  readonly limits: Limits;
  readonly path?: InputPath;
  /** Computed fields of the object where the path starts. */
  readonly computed?: ReadonlyMap<string, Expression>;
}

/** A dotted name: its relations, and the object that its last step belongs to. */
interface RelationPath {
  readonly relations: readonly Relation[];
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

type Namespace = Pick<PathOptions, 'computed'> & { readonly object: ObjectModel };

export const hasName = ({ object, computed }: Namespace, name: string): boolean =>
  findField(object, name) !== undefined || object.relations.has(name) || computed?.has(name) === true;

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

export function countOf(relation: Relation): Expression {
  return { kind: 'aggregate', fn: 'count', relation, filter: ALWAYS };
}

/** Resolves a name with one value per record: a field, a path through to-one relations, or `<relation>.count`. */
export function resolveValuePath(object: ObjectModel, name: string, options: PathOptions): Expression {
  const computed = options.computed?.get(name);
  if (computed) return computed;
  const target = followPath(object, name, options);
  const innermost = target.relations.at(-1);
  const counted = innermost?.many && target.last === 'count' ? innermost : undefined;
  const steps = counted ? target.relations.slice(0, -1) : target.relations;
  const many = steps.find((relation) => relation.many);
  if (many) throw notOneValue(many.name, options.path ?? []);
  const value = counted ? countOf(counted) : fieldValue(readableField(target.object, target.last, options));
  return steps.reduceRight<Expression>((inner, relation) => through(relation, inner), value);
}

/** Returns the lookups that a value is read through, and the field at their end, if any. */
export function relationPathOf(expression: Expression): { steps: Relation[]; field?: Field } {
  if (expression.kind !== 'through')
    return { steps: [], field: expression.kind === 'field' ? expression.field : undefined };
  const { steps, field } = relationPathOf(expression.of);
  return { steps: [expression.relation, ...steps], field };
}
