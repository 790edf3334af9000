import type { Field, ObjectModel } from '../../model/object.js';
import { type OwnLink, ownLinkOf, storedFields } from '../layout.js';
import { qualifiedName, quoteName } from '../quoting.js';
import type { SqlValue } from './casts.js';
import { type DbColumn, type DbTable, shortType } from './inspect.js';
import type { Declared, Existing } from './pairing.js';
import type { MigrationPlan } from './plan.js';
import type { StoredField, StoredObject } from './stored-schema.js';

/** A column or a link table that exists, and the field whose data it holds. */
export type ExistingColumn = Existing & { readonly record?: StoredField; readonly value: SqlValue } & (
    | { readonly column: DbColumn; readonly link?: undefined }
    | { readonly column?: undefined; readonly link: OwnLink; readonly linkTable: DbTable }
  );

const placeOf = (column: string | null, link?: OwnLink): string => (link ? `table ${link.table}` : `column ${column}`);

export const idColumnOf = ({ id }: ObjectModel): string => quoteName(id.column ?? id.name);

/** The fields that need a column or a link table. */
export function wantedFields(object: ObjectModel): (Declared & { readonly field: Field })[] {
  return [...storedFields(object), ...[...object.fields.values()].filter(ownLinkOf)].map((field) => ({
    field,
    name: field.name,
    place: placeOf(field.column, ownLinkOf(field)),
    renamedFrom: field.renamedFrom,
  }));
}

export function linkTablesOf(plan: MigrationPlan, { schema, fields }: StoredObject): DbTable[] {
  return fields.flatMap(({ link }) => (link && plan.stored.tables.get(qualifiedName(schema, link.table))) ?? []);
}

export function existingColumns(
  plan: MigrationPlan,
  object: ObjectModel,
  table: DbTable,
  record?: StoredObject,
): ExistingColumn[] {
  const columns = [...table.columns.values()].map((column): ExistingColumn => {
    const known = record?.fields.find((field) => field.column === column.name);
    const value = { sql: `t.${quoteName(column.name)}`, type: shortType(column) };
    return { name: known?.name ?? column.name, place: placeOf(column.name), record: known, column, value };
  });
  // Without a record, as after a restore of the tables alone, link tables are known by their names.
  const linked: readonly { name: string; link?: OwnLink; known?: StoredField }[] =
    record?.fields.map((known) => ({ ...known, known })) ??
    [...object.fields.values()].map((field) => ({ name: field.name, link: ownLinkOf(field) }));
  const links = linked.flatMap(({ name, link, known }): ExistingColumn[] => {
    const linkTable = link && plan.stored.tables.get(qualifiedName(table.schema, link.table));
    const target = link && linkTable?.columns.get(link.targetColumn);
    if (!link || !linkTable || !target) return [];
    const value = { sql: linkedIds(object, link), type: `${shortType(target)}[]` };
    return [{ name, place: placeOf(null, link), record: known, link, linkTable, value }];
  });
  return [...columns, ...links];
}

export function linkedIds(object: ObjectModel, link: OwnLink): string {
  const [source, target, position] = [link.sourceColumn, link.targetColumn, link.positionColumn].map(quoteName);
  const from = `${qualifiedName(object.schema, link.table)} link`;
  return `(select array_agg(link.${target} order by link.${position}) from ${from} where link.${source} = t.${idColumnOf(object)})`;
}

/** `table` is the quoted name of the object's table. */
export const dropColumn = (table: string, existing: ExistingColumn): string =>
  existing.link
    ? `drop table ${existing.linkTable.sql}`
    : `alter table ${table} drop column ${quoteName(existing.column.name)}`;
