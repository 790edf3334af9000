import type { NativeColumn, NativeColumns } from '../../metadata/objects/adopted.js';
import type { Executor } from '../connection/database.js';
import { type DbColumn, type DbTable, inspect } from '../migrations/inspect.js';
import { qualifiedName } from '../quoting.js';

function nativeColumn({ baseType: type, hasDefault }: DbColumn): NativeColumn {
  const isInteger = ['smallint', 'integer', 'bigint'].includes(type);
  return { type, hasDefault, keyKind: isInteger ? 'serial' : type === 'uuid' ? 'uuid' : 'id' };
}

/** Creates the column reader for `loadApp`. It caches each schema, so use it for one load. */
export function readNativeColumns(executor: Executor): NativeColumns {
  const schemas = new Map<string, ReadonlyMap<string, DbTable>>();
  return async (schema, name) => {
    const tables = schemas.get(schema) ?? (await inspect(executor, [schema]));
    schemas.set(schema, tables);
    const columns = tables.get(qualifiedName(schema, name))?.columns.values();
    return columns && new Map(Array.from(columns, (column) => [column.name, nativeColumn(column)]));
  };
}
