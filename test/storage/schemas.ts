import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadApp } from '../../src/metadata/load.js';
import { isError, MetadataError } from '../../src/metadata/problems.js';
import { readNativeColumns } from '../../src/storage/adoption/native-columns.js';
import type { Database } from '../../src/storage/connection/database.js';
import { type MigrateOptions, migrate } from '../../src/storage/migrations/migrate.js';
import { scratchDir } from '../support/database.js';

export type Objects = Record<string, object>;

export function writeObjects(objects: Objects): string {
  const dir = scratchDir();
  for (const [name, definition] of Object.entries(objects)) {
    writeFileSync(join(dir, `${name}.object.json`), JSON.stringify(definition));
  }
  return dir;
}

export async function catalogOf(database: Database, objects: Objects) {
  const { catalog, problems } = await loadApp([writeObjects(objects)], { nativeColumns: readNativeColumns(database) });
  if (problems.some(isError)) throw new MetadataError(problems);
  return catalog;
}

/** Migrates, and makes sure that a second migration would have nothing left to do. */
export async function settle(database: Database, objects: Objects, options: MigrateOptions = {}) {
  const catalog = await catalogOf(database, objects);
  const migration = await migrate(database, catalog, options);
  const { statements } = options.dryRun ? { statements: [] } : await migrate(database, catalog, { dryRun: true });
  if (statements.length > 0) throw new Error(`A second migration plans:\n${statements.join('\n')}`);
  return migration;
}
