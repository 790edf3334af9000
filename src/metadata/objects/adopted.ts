import { type KindName, scalar } from '../../fields/spec.js';
import type { AppDraft, ObjectDefinition } from '../draft.js';
import { type Problems, suggest } from '../problems.js';

export interface NativeColumn {
  /** The database's name for the type. Only storage/ reads it. */
  readonly type: string;
  /** The kind of id if the column is the primary key. */
  readonly keyKind: KindName;
  /** Also true for an identity or generated column. */
  readonly hasDefault: boolean;
}

type Columns = ReadonlyMap<string, NativeColumn>;

/** The columns of a table in the database, by name, or undefined when there is no such table. */
export type NativeColumns = (schema: string, table: string) => Columns | undefined | Promise<Columns | undefined>;

/** Completes adopted objects with what only the database knows. */
export async function addNativeColumns({ definitions, nativeColumns, problems }: AppDraft): Promise<void> {
  if (!nativeColumns) return;
  for (const definition of definitions.values()) {
    const { object, node } = definition;
    if (object.managed) continue;
    const columns = await nativeColumns(object.schema, object.table);
    if (columns) {
      adoptColumns(definition, columns, problems);
    } else {
      const message = `The database has no table "${object.table}" in the schema "${object.schema}".`;
      problems.error(node.at('table'), message, 'Set "table", or remove "managed: false" to have it created.');
    }
  }
}

function adoptColumns({ object }: ObjectDefinition, columns: Columns, problems: Problems): void {
  for (const field of object.fields.values()) {
    if (field.column === null) continue;
    const native = columns.get(field.column);
    if (!native) {
      const key = field === object.id ? 'primary_key' : 'column';
      const hint = suggest(field.column, columns.keys(), `Name the column with "${key}".`);
      problems.error(field, `The table "${object.table}" has no column "${field.column}".`, hint);
      continue;
    }
    field.nativeType = native.type;
    field.databaseDefault = native.hasDefault;
    if (field === object.id) field.value = scalar(native.keyKind);
  }
}
