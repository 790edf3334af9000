import type { Predicate } from '../../model/expression.js';
import type { Field, LinkTable, ObjectModel, Relation } from '../../model/object.js';
import { sqlTypeOf } from '../codecs.js';
import { type SQL, sql } from '../drizzle.js';
import type { StatementBuilder } from './statement.js';
import { columnOf, linkTableOf, qualified, tableOf } from './tables.js';

/** One record of an object, at some place in a statement. */
export interface TableRef {
  readonly builder: StatementBuilder;
  readonly object: ObjectModel;
  readonly alias: string;
  /** Its place in the multiple lookup through which it was reached. */
  readonly position?: SQL;
  /** At the root of a query: the records among which a hybrid search ranks this one, already authorized. */
  readonly ranked?: Predicate;
  /** For a record that is not stored yet: the value of each field, multiple lookups included, in place of its column. */
  readonly unsaved?: (field: Field) => SQL;
  /** Records that relations, however deep, are not to reach: those that the write at hand has just stored. */
  readonly unreachable?: { readonly object: ObjectModel; readonly ids: SQL };
}

/** Records to select from: `from` and `where` together give exactly them. */
export interface FromClause {
  readonly scope: TableRef;
  readonly from: SQL;
  readonly where: SQL;
}

export function column(scope: TableRef, field: Field): SQL {
  if (scope.unsaved) return scope.unsaved(field);
  const stored = sql`${columnOf(field, scope.alias)}`;
  // Integers of every width compare with a bigint through their index, which a cast would prevent.
  const comparable = field.nativeType === undefined || field.value.kind === 'serial';
  return comparable ? stored : sql`${stored}::${sql.raw(sqlTypeOf(field.value))}`;
}

export function fromTable(builder: StatementBuilder, object: ObjectModel): FromClause {
  const alias = builder.alias();
  const from = sql`${tableOf(object)} ${sql.identifier(alias)}`;
  return { scope: { builder, object, alias }, from, where: sql`true` };
}

export interface Links {
  readonly from: SQL;
  readonly source: SQL;
  readonly target: SQL;
  readonly position: SQL;
}

export function links(builder: StatementBuilder, field: Field, link: LinkTable): Links {
  const alias = builder.alias();
  return {
    from: sql`${linkTableOf(field, link)} ${sql.identifier(alias)}`,
    source: qualified(alias, link.sourceColumn),
    target: qualified(alias, link.targetColumn),
    position: qualified(alias, link.positionColumn ?? link.targetColumn),
  };
}

/** The field of the parent whose value finds the related records. */
const parentKeyOf = (relation: Relation): Field => (relation.many ? relation.from.id : relation.lookup);

/** The records behind a relation, for the parent whose `parentKeyOf` is `key`. */
export function fromKey(builder: StatementBuilder, relation: Relation, key: SQL): FromClause {
  const { lookup, target, inverse } = relation;
  const { scope, from } = fromTable(builder, target);
  if (!lookup.link) return { scope, from, where: sql`${column(scope, inverse ? lookup : target.id)} = ${key}` };
  const link = links(builder, lookup, lookup.link);
  const [near, far] = inverse ? [link.target, link.source] : [link.source, link.target];
  return {
    scope: inverse ? scope : { ...scope, position: link.position },
    from: sql`${link.from} join ${from} on ${column(scope, target.id)} = ${far}`,
    where: sql`${near} = ${key}`,
  };
}

export function fromRelation(parent: TableRef, relation: Relation): FromClause {
  const source = everyRelated(parent, relation);
  const { unreachable } = parent;
  if (!unreachable) return source;
  const scope = { ...source.scope, unreachable };
  if (unreachable.object !== relation.target) return { ...source, scope };
  const where = sql`${source.where} and ${column(scope, relation.target.id)} <> all(${unreachable.ids})`;
  return { ...source, scope, where };
}

function everyRelated(parent: TableRef, relation: Relation): FromClause {
  if (!parent.unsaved || relation.inverse || !relation.many) {
    return fromKey(parent.builder, relation, column(parent, parentKeyOf(relation)));
  }
  const { scope, from } = fromTable(parent.builder, relation.target);
  return { scope, from, where: sql`${column(scope, relation.target.id)} = any(${parent.unsaved(relation.lookup)})` };
}
