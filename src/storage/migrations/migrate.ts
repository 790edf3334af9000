import type { Catalog } from '../../model/catalog.js';
import type { Database } from '../connection/database.js';
import { INTERNAL_SCHEMA, linkLayout, ownLinkOf, sequenceOf, storedFields, tableLayout } from '../layout.js';
import { qualifiedName, quoteName } from '../quoting.js';
import { createKey, createTable } from './ddl.js';
import { internalParts } from './internal/parts.js';

export interface MigrateOptions {
  readonly dryRun?: boolean;
  readonly allowDataLoss?: boolean;
}

export interface Migration {
  readonly statements: readonly string[];
  readonly withheld: readonly string[];
  readonly warnings: readonly string[];
}

/** Creates the tables that are missing. */
export function migrate(database: Database, catalog: Catalog, options: MigrateOptions = {}): Promise<Migration> {
  return database.transaction(async (transaction) => {
    await transaction.query("select pg_advisory_xact_lock(hashtext('objectgate.migrate'))");
    const rows = await transaction.query('select schemaname, tablename from pg_tables');
    const existing = new Set(rows.map((row) => row.join('.')));
    const objects = [...catalog.objects.values()].filter((object) => object.managed);
    const fields = objects.flatMap((object) => [...object.fields.values()]);
    const tables = [
      ...objects.map((object) => tableLayout(object, database.features)),
      ...fields.flatMap((field) => {
        const link = ownLinkOf(field);
        return link ? [linkLayout(field, link)] : [];
      }),
    ].filter((table) => !existing.has(`${table.schema}.${table.name}`));
    const keys = (foreign: boolean): string[] =>
      tables.flatMap((table) =>
        table.keys.filter((key) => (key.kind === 'foreign') === foreign).map((key) => createKey(table, key)),
      );
    const vectors = database.features.vector && fields.some((field) => field.type === 'vector');
    const statements = [
      ...[...new Set([INTERNAL_SCHEMA, ...tables.map((table) => table.schema)])].map(
        (schema) => `create schema if not exists ${quoteName(schema)}`,
      ),
      ...(vectors ? ['create extension if not exists vector'] : []),
      ...internalParts.flatMap((part) => part.statements),
      ...objects
        .flatMap(storedFields)
        .filter((field) => field.type === 'auto_number')
        .map((field) => `create sequence if not exists ${qualifiedName(INTERNAL_SCHEMA, sequenceOf(field))}`),
      ...tables.map(createTable),
      ...keys(false),
      ...keys(true),
    ];
    if (!options.dryRun) for (const statement of statements) await transaction.query(statement);
    return { statements, withheld: [], warnings: [] };
  });
}
