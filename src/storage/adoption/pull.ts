// This folder reads existing tables, so that the gateway can serve them as adopted (`managed: false`) objects.

import type { Data } from '../../common/values.js';
import { spareTypeNames } from '../../metadata/objects/clashes.js';
import type { Executor } from '../connection/database.js';
import { INTERNAL_SCHEMA } from '../layout.js';
import { type DbColumn, type DbKey, type DbTable, withoutSchema } from '../migrations/inspect.js';
import { readStoredSchema } from '../migrations/stored-schema.js';
import { placeOf, qualifiedName } from '../quoting.js';
import { fieldTypeOf, keyTypeOf } from './column-types.js';
import { Names } from './names.js';

export interface Pulled {
  /** Each object's file content, by name. Undefined keys are to be omitted. */
  readonly objects: ReadonlyMap<string, Data>;
  /** What has no object or field, and why. */
  readonly unmapped: readonly string[];
}

interface Adopted {
  readonly name: string;
  readonly table: DbTable;
  readonly key: DbColumn;
  readonly names: Names;
  /** The name of each column's field. */
  readonly fieldNames: Map<string, string>;
  readonly fields: Map<string, Data>;
}

type AdoptedTables = ReadonlyMap<string, Adopted>;

const display = ({ schema, name }: DbTable): string => (schema === 'public' ? name : `${schema}.${name}`);
const isUnique = ({ kind }: DbKey): boolean => kind === 'primary' || kind === 'unique';
const covers = ({ columns }: DbKey, column: DbColumn): boolean => columns.length === 1 && columns[0] === column.name;

/** The primary key, or else a unique column that is never null. */
function keyOf(table: DbTable): DbColumn | undefined {
  const usable = [...table.columns.values()].filter((column) => column.notNull && keyTypeOf(column));
  const keyed = (kind: DbKey['kind']): DbColumn | undefined =>
    usable.find((column) => table.keys.some((key) => key.kind === kind && covers(key, column)));
  return keyed('primary') ?? keyed('unique');
}

/** The object whose id a foreign key holds. */
function targetOf({ references }: DbKey, adopted: AdoptedTables): Adopted | undefined {
  const target = references ? adopted.get(placeOf(references)) : undefined;
  return references?.columns.length === 1 && references.columns[0] === target?.key.name ? target : undefined;
}

function lookupOf(table: DbTable, column: DbColumn, adopted: AdoptedTables): Data | undefined {
  const key = table.keys.find((key) => covers(key, column) && targetOf(key, adopted));
  const usual = column.notNull && !column.hasDefault ? 'restrict' : 'set_null';
  const onDelete = key?.references?.onDelete;
  const deleteBehavior = onDelete === usual ? undefined : onDelete;
  return key && { type: 'lookup', reference_to: targetOf(key, adopted)?.name, deleteBehavior };
}

/** The gateway would fill a field of this name with the caller's id, which the column may not fit. */
const isAuthorKey = (column: DbColumn, definition: Data): boolean =>
  /^(created|updated)_by$/.test(column.name) && (definition.type === 'lookup' || column.baseType === 'uuid');

function addFields(object: Adopted, adopted: AdoptedTables, unmapped: string[]): void {
  const { table, key, names, fields, fieldNames } = object;
  fields.set(names.take('id'), { type: keyTypeOf(key) });
  fieldNames.set(key.name, 'id');
  for (const column of table.columns.values()) {
    if (column === key) continue;
    const required = column.notNull && !column.hasDefault;
    const definition = lookupOf(table, column, adopted) ?? fieldTypeOf(column);
    if (!definition) {
      const effect = required ? ' It needs a value, so no record can be created.' : '';
      unmapped.push(`${display(table)}.${column.name}: no field type holds ${withoutSchema(column.type)}.${effect}`);
      continue;
    }
    const name = names.take(isAuthorKey(column, definition) ? `${column.name}_id` : column.name);
    fieldNames.set(column.name, name);
    fields.set(name, {
      ...definition,
      column: name === column.name ? undefined : column.name,
      description: column.comment ?? undefined,
      required: required || undefined,
      unique: table.keys.some((one) => isUnique(one) && covers(one, column)) || undefined,
      readonly: column.generated || undefined,
    });
  }
  for (const foreign of table.keys.filter(({ kind }) => kind === 'foreign')) {
    if (targetOf(foreign, adopted) && !covers(foreign, key)) continue;
    const reason = covers(foreign, key) ? 'it is the id of the record' : 'it does not hold the id of an object';
    unmapped.push(`${display(table)}.${foreign.columns.join(', ')}: this foreign key is no lookup, because ${reason}.`);
  }
}

/** A table of nothing but two foreign keys becomes a multiple lookup, from the first one's object to the second's. */
function addLink(table: DbTable, adopted: AdoptedTables): boolean {
  const columns = [...table.columns.values()];
  const [source, target] = columns.map((column) =>
    table.keys.flatMap((key) => (covers(key, column) && targetOf(key, adopted)) || []).at(0),
  );
  const [from, to] = columns.map(({ name }) => name);
  if (columns.length !== 2 || !source || !target || source.table.schema !== table.schema) return false;
  const stem = to?.replace(/_id$/, '') ?? '';
  const isTaken = ['', '_id', '_ids'].some((suffix) => source.names.has(stem + suffix));
  source.fields.set(source.names.take(`${isTaken ? table.name : stem}_ids`), {
    type: 'lookup',
    reference_to: target.name,
    multiple: true,
    through: { table: table.name, source_column: from, target_column: to },
  });
  return true;
}

function definitionOf({ name, table, key, fields, fieldNames }: Adopted, typeName: string | undefined): Data {
  const indexes = table.keys
    .filter((one) => isUnique(one) && one.columns.length > 1 && one.columns.every((column) => fieldNames.has(column)))
    .map((one) => [one.name, { fields: one.columns.map((column) => fieldNames.get(column)), unique: true }]);
  return {
    name,
    description: table.comment ?? undefined,
    graphql_name: typeName,
    managed: false,
    schema: table.schema === 'public' ? undefined : table.schema,
    table: table.name === name ? undefined : table.name,
    primary_key: key.name === 'id' ? undefined : key.name,
    fields: Object.fromEntries(fields),
    indexes: indexes.length ? Object.fromEntries(indexes) : undefined,
  };
}

/** Describes the tables of `schemas` as adopted objects. It only reads. */
export async function pull(executor: Executor, schemas: readonly string[]): Promise<Pulled> {
  const stored = await readStoredSchema(executor, schemas);
  const ours = stored.records.flatMap(({ schema, table, fields }) =>
    [table, ...fields.flatMap(({ link }) => link?.table ?? [])].map((name) => qualifiedName(schema, name)),
  );
  // In the order of `schemas`, so that the first schema wins a name clash.
  const found = [...stored.tables.values()].filter(
    ({ schema, kind }) => schema !== INTERNAL_SCHEMA && kind !== 'sequence',
  );
  const tables = [...new Set(schemas)].flatMap((name) => found.filter(({ schema }) => schema === name));

  // GraphQL names drop underscores, and file names may ignore case.
  const objectNames = new Names('table', (name) => name.replaceAll('_', '').toLowerCase());
  const adopted = new Map<string, Adopted>();
  for (const table of tables) {
    const key = table.kind === 'table' && !ours.includes(table.sql) && keyOf(table);
    if (!key) continue;
    const name = objectNames.take(objectNames.has(table.name) ? `${table.schema}_${table.name}` : table.name);
    adopted.set(table.sql, { name, table, key, names: new Names('column'), fields: new Map(), fieldNames: new Map() });
  }

  const unmapped: string[] = [];
  for (const object of adopted.values()) addFields(object, adopted, unmapped);
  for (const table of tables.filter(({ sql }) => !adopted.has(sql))) {
    if (ours.includes(table.sql)) unmapped.push(`${display(table)}: the gateway manages this table already.`);
    else if (table.kind === 'view')
      unmapped.push(`${display(table)}: a view or foreign table does not say what its key is.`);
    else if (!addLink(table, adopted)) {
      unmapped.push(`${display(table)}: it has no key of one text, uuid or integer column.`);
    }
  }
  const typeNames = spareTypeNames(Array.from(adopted.values(), ({ name }) => name));
  const objects = new Map(
    Array.from(adopted.values(), (object) => [object.name, definitionOf(object, typeNames.get(object.name))]),
  );
  return { objects, unmapped };
}
