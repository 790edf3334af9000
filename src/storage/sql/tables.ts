import { memoize } from '../../common/values.js';
import type { Field, LinkTable, ObjectModel } from '../../model/object.js';
import { sqlTypeOf } from '../codecs.js';
import { alias, customType, type PgColumn, PgSchema, type PgTable, type SQL, sql } from '../drizzle.js';
import { storedFields } from '../layout.js';

/** Values cross the wire as text, so Drizzle needs only a column's name and type. */
const textColumn = (name: string, type: string) => customType<{ data: string }>({ dataType: () => type })(name);

/** Drizzle keeps columns as properties of the table, where a field named `constructor` must not land. */
const keyOf = (field: Field): string => `field:${field.name}`;

export const tableOf: (object: ObjectModel) => PgTable = memoize((object: ObjectModel) => {
  const columns = storedFields(object).map(
    (field) =>
      [keyOf(field), textColumn(field.column ?? field.name, field.nativeType ?? sqlTypeOf(field.value))] as const,
  );
  // `pgSchema` refuses the name `public`, but a name must not depend on the search path.
  return new PgSchema(object.schema).table(object.table, Object.fromEntries(columns));
});

/** A field's column, under the table alias `name`. */
export function columnOf(field: Field, name: string): PgColumn {
  const column: PgColumn | undefined = Reflect.get(alias(tableOf(field.object), name), keyOf(field));
  if (!column) throw new Error(`${field.ref} has no column.`);
  return column;
}

export function linkTableOf(field: Field, link: LinkTable): SQL {
  return sql`${sql.identifier(field.object.schema)}.${sql.identifier(link.table)}`;
}

export const qualified = (table: string, column: string): SQL =>
  sql`${sql.identifier(table)}.${sql.identifier(column)}`;

export const commaList = (items: readonly SQL[]): SQL => sql.join([...items], sql`, `);
