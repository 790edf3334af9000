// This folder compares the catalog with the database, checks the stored data, and plans and runs the DDL.

import { SetupError } from '../../common/errors.js';
import type { Catalog } from '../../model/catalog.js';
import { type Database, type Executor, StatementError } from '../connection/database.js';
import { orm, textArray } from '../internal/orm.js';
import { migrations } from '../internal/tables.js';
import { INTERNAL_SCHEMA } from '../layout.js';
import { quoteName } from '../quoting.js';
import { featuresFor, planExtensions } from './extensions.js';
import { planObjects } from './objects.js';
import { MigrationPlan, type MigrationPlanOptions } from './plan.js';
import { readStoredSchema, writeRecords } from './stored-schema.js';

export interface MigrateOptions extends MigrationPlanOptions {
  /** How long to wait for a table that is in use. Requests for that table queue behind the wait. */
  readonly lockTimeoutMs?: number;
}

export interface Migration {
  /** The SQL that ran, or would have. */
  readonly statements: readonly string[];
  /** The SQL that `allowDataLoss` would add, to drop what has left the metadata. */
  readonly withheld: readonly string[];
  /** Messages for the user, which explain all that is withheld. */
  readonly warnings: readonly string[];
}

const LOCK_TIMEOUT_MS = 10_000;
/** Waiting for another gateway's migration blocks no requests, so it may take longer. */
const MIGRATION_LOCK_MS = 600_000;
const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

async function lockMigrations(transaction: Executor, lockTimeoutMs: number): Promise<void> {
  const setTimeouts = "select set_config('lock_timeout', $1, true), set_config('statement_timeout', '0', true)";
  // A stricter default would hide the changes of the lock's previous holder.
  await transaction.query('set transaction isolation level read committed');
  await transaction.query(setTimeouts, [`${MIGRATION_LOCK_MS}`]);
  await transaction.query("select pg_advisory_xact_lock(hashtext('objectgate.migrate'))");
  await transaction.query(setTimeouts, [`${lockTimeoutMs}`]);
}

const managedSchemas = ({ objects }: Catalog): string[] =>
  [...objects.values()].filter(({ managed }) => managed).map(({ schema }) => schema);

async function planSchemas(plan: MigrationPlan, catalog: Catalog): Promise<void> {
  // Not "if not exists", which needs the privilege even when there is nothing to do.
  const existing = (await plan.executor.query('select nspname from pg_namespace')).flat();
  for (const schema of new Set([INTERNAL_SCHEMA, ...managedSchemas(catalog)])) {
    if (!existing.includes(schema)) plan.add('setup', `the schema "${schema}"`, `create schema ${quoteName(schema)}`);
  }
}

/** The URL does not move the tables: the same files would then mean other data under another URL. */
function checkSchema({ schema }: Database, catalog: Catalog): void {
  const schemas = managedSchemas(catalog);
  if (!schema || schemas.length === 0 || schemas.includes(schema)) return;
  throw new SetupError(
    `The database URL has schema=${schema}, but the app's tables belong in "${schemas[0]}". Set "schema: ${schema}" in the config file, or remove "schema" from the URL.`,
  );
}

function explain(error: unknown, subject: string): unknown {
  if (!(error instanceof StatementError)) return error;
  const { code, message, detail } = error.fault;
  const reason =
    code === LOCK_NOT_AVAILABLE || code === DEADLOCK
      ? 'a table is in use by a long transaction. Try again, or run `objectgate migrate` with a longer --lock-timeout.'
      : `${message}.${detail ? ` ${detail}` : ''}`;
  return new SetupError(`Cannot migrate ${subject}, so nothing was changed: ${reason}`, { cause: error });
}

/**
 * Migrates the database to match the catalog, atomically and one gateway at a time. Rejects with a `SetupError` that
 * lists every change that the stored data prevents.
 */
export async function migrate(database: Database, catalog: Catalog, options: MigrateOptions = {}): Promise<Migration> {
  checkSchema(database, catalog);
  const schemas = [...new Set([...catalog.objects.values()].map((object) => object.schema))];
  let subject = 'the database';
  const run = async (transaction: Executor): Promise<Migration> => {
    await lockMigrations(transaction, options.lockTimeoutMs ?? LOCK_TIMEOUT_MS);
    const stored = await readStoredSchema(transaction, schemas);
    const features = await featuresFor(transaction, database.features, stored);
    const plan = new MigrationPlan(transaction, features, stored, options);
    await planSchemas(plan, catalog);
    planExtensions(plan, catalog);
    plan.add('setup', "the gateway's own tables", ...stored.upgrade);
    const records = await planObjects(plan, catalog);
    const { steps, obstacles, withheld, warnings } = plan;
    if (obstacles.length > 0) {
      const heading = 'The stored data does not fit the metadata, so nothing was changed.';
      throw new SetupError([heading, ...obstacles].join('\n- '));
    }

    const statements = steps.map((step) => step.sql);
    if (options.dryRun) return { statements, withheld, warnings };
    for (const step of steps) {
      subject = step.subject;
      await transaction.query(step.sql);
    }
    await writeRecords(transaction, stored, records);
    const entry = { allow_data_loss: plan.allowsLoss, statements: textArray(statements) };
    if (steps.length > 0) await orm(transaction).insert(migrations).values(entry);
    return { statements, withheld, warnings };
  };
  return database.transaction(run).catch((error: unknown) => Promise.reject(explain(error, subject)));
}
