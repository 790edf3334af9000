import type { ObjectModel, Relation } from '../../model/object.js';
import { decodeBoolean, encodeArray, encodeValue } from '../codecs.js';
import type { DatabaseFeatures, Executor } from '../connection/database.js';
import { sql } from '../drizzle.js';
import { qualifiedName } from '../quoting.js';
import { column, fromRelation, fromTable } from './from.js';
import { cachedStatement, idListType, type WriteStatement } from './writes.js';

export type RowLockMode = 'share' | 'exclusive';

// Neither blocks a new reference to the record.
const CLAUSES = { share: 'for share', exclusive: 'for no key update' };

export const encodeIds = (object: ObjectModel, ids: readonly string[]): string =>
  encodeArray(ids.map((id) => encodeValue(object.id.value, id)));

/** Locks these records until the transaction ends, in the order of their ids. */
export function lockRows(
  features: DatabaseFeatures,
  object: ObjectModel,
  mode: RowLockMode,
  ids: readonly string[],
): WriteStatement {
  const statement = cachedStatement(features, object, `lock ${mode}`, (builder) => {
    const { table, from } = fromTable(builder, object);
    const id = column(table, object.id);
    return sql`select from ${from} where ${id} = any(${builder.input(0, idListType(object))}) order by ${id} ${sql.raw(CLAUSES[mode])}`;
  });
  return { statement, inputs: [encodeIds(object, ids)] };
}

/** Selects the links of these records, as pairs of own and related id. */
export function selectLinks(features: DatabaseFeatures, relation: Relation, ids: readonly string[]): WriteStatement {
  const object = relation.from;
  const statement = cachedStatement(features, object, `links ${relation.ref}`, (builder) => {
    const { table, from } = fromTable(builder, object);
    const related = fromRelation(table, relation);
    const id = column(table, object.id);
    return sql`select ${id}, ${column(related.table, relation.target.id)} from ${from}, ${related.from}
      where ${id} = any(${builder.input(0, idListType(object))}) and ${related.where}`;
  });
  return { statement, inputs: [encodeIds(object, ids)] };
}

/** Locking takes the right to update, which the gateway may lack for an adopted table. */
export async function canLockRows(db: Executor, { schema, table }: ObjectModel): Promise<boolean> {
  const [[allowed] = []] = await db.query(
    "select relkind in ('r', 'p') and has_any_column_privilege(oid, 'update') from pg_class where oid = to_regclass($1)",
    [qualifiedName(schema, table)],
  );
  return decodeBoolean(allowed);
}
