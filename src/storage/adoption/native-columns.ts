import type { NativeColumns } from '../../metadata/objects/adopted.js';
import type { Executor } from '../connection/database.js';
import { type DbTable, inspect } from '../migrations/inspect.js';
import { qualifiedName } from '../quoting.js';

/** For `loadApp`. It reads each schema once, so make a new one for each load. */
export function readNativeColumns(executor: Executor): NativeColumns {
  const schemas = new Map<string, ReadonlyMap<string, DbTable>>();
  return async (schema, name) => {
    const tables = schemas.get(schema) ?? (await inspect(executor, [schema]));
    schemas.set(schema, tables);
    const columns = tables.get(qualifiedName(schema, name))?.columns.values();
    return (
      columns &&
      new Map(Array.from(columns, ({ name, baseType, hasDefault }) => [name, { type: baseType, hasDefault }]))
    );
  };
}
