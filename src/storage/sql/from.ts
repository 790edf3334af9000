import type { Predicate } from '../../model/expression.js';
import type { Field, LinkTable, ObjectModel, Relation } from '../../model/object.js';
import { sqlTypeOf } from '../codecs.js';
import { type SQL, sql } from '../drizzle.js';
import type { StatementBuilder } from './statement.js';
import { columnOf, linkTableOf, qualified, tableOf } from './tables.js';

/** An object's table under an alias in a statement. */
export interface TableRef {
  readonly builder: StatementBuilder;
  readonly object: ObjectModel;
  readonly alias: string;
  /** The record's position in the multiple lookup that led to it. */
  readonly position?: SQL;
  /** At the root of a query: the records among which a hybrid search ranks this one, already authorized. */
  readonly ranked?: Predicate;
  /** For a record that is not stored yet: the value of each field, multiple lookups included, in place of its column. */
  readonly unsaved?: (field: Field) => SQL;
  /** Records hidden from relations at any depth, because the current write has just stored them. */
  readonly unreachable?: { readonly object: ObjectModel; readonly ids: SQL };
}

/** A set of records, as `from` and `where` fragments. */
export interface FromClause {
  readonly table: TableRef;
  readonly from: SQL;
  readonly where: SQL;
}

export function column(table: TableRef, field: Field): SQL {
  if (table.unsaved) return table.unsaved(field);
  const stored = sql`${columnOf(field, table.alias)}`;
  // Integers of every width compare with a bigint through their index, which a cast would prevent.
  const comparable = field.nativeType === undefined || field.value.kind === 'serial';
  return comparable ? stored : sql`${stored}::${sql.raw(sqlTypeOf(field.value))}`;
}

export function fromTable(builder: StatementBuilder, object: ObjectModel): FromClause {
  const alias = builder.alias();
  const from = sql`${tableOf(object)} ${sql.identifier(alias)}`;
  return { table: { builder, object, alias }, from, where: sql`true` };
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
  const { table, from } = fromTable(builder, target);
  if (!lookup.link) return { table, from, where: sql`${column(table, inverse ? lookup : target.id)} = ${key}` };
  const link = links(builder, lookup, lookup.link);
  const [near, far] = inverse ? [link.target, link.source] : [link.source, link.target];
  return {
    table: inverse ? table : { ...table, position: link.position },
    from: sql`${link.from} join ${from} on ${column(table, target.id)} = ${far}`,
    where: sql`${near} = ${key}`,
  };
}

export function fromRelation(parent: TableRef, relation: Relation): FromClause {
  const clause = allRelated(parent, relation);
  const { unreachable } = parent;
  if (!unreachable) return clause;
  const table = { ...clause.table, unreachable };
  if (unreachable.object !== relation.target) return { ...clause, table };
  const where = sql`${clause.where} and ${column(table, relation.target.id)} <> all(${unreachable.ids})`;
  return { ...clause, table, where };
}

function allRelated(parent: TableRef, relation: Relation): FromClause {
  if (!parent.unsaved || relation.inverse || !relation.many) {
    return fromKey(parent.builder, relation, column(parent, parentKeyOf(relation)));
  }
  const { table, from } = fromTable(parent.builder, relation.target);
  return { table, from, where: sql`${column(table, relation.target.id)} = any(${parent.unsaved(relation.lookup)})` };
}
