import { quote } from '../../common/values.js';
import type { Catalog } from '../../model/catalog.js';
import { encodeArray } from '../codecs.js';
import { type Database, StatementError } from '../connection/database.js';
import { fieldsOfConstraint } from '../layout.js';
import { quoteName, quoteText } from '../quoting.js';
import { idColumnOf } from './existing-columns.js';
import { rowCount } from './plan.js';
import type { FieldInTable } from './values.js';

// A lookup's default may name a record that a data file brings. Data files load after the migration, so the
// foreign key of such a lookup is added as `not valid`, and is validated once they have loaded.

const FOREIGN_KEY_VIOLATION = '23503';

/** `value` is SQL for what the lookup will hold in the row `t`. */
export async function checkLookupDefault({ plan, table, field }: FieldInTable, value: string): Promise<void> {
  const target = field.relation?.target;
  if (!target?.managed || field.defaultValue === undefined || field.defaultValue === null) return;
  const source = plan.sources.get(target);
  for (const id of [field.defaultValue].flat().map(String)) {
    const found = source && `select from ${source.sql} where ${idColumnOf(target)} = ${quoteText(id)}`;
    if (found && (await plan.executor.query(found)).length > 0) continue;
    const count = await plan.count(table, `${quoteText(id)} = ${field.value.list ? `any(${value})` : value}`);
    if (count === 0) continue;
    if (plan.dataFilesHold(target, id)) plan.awaitingData.add(field);
    else {
      plan.obstacles.push(
        `${field.ref} has the default ${quote(id)}, which ${rowCount(count)} would get, and no "${target.name}" record has that id. Create that record first, or put it in a data file.`,
      );
    }
  }
}

/** Validates the `not valid` foreign keys. Returns a warning for each that fails. */
export async function validateForeignKeys(database: Database, { objects }: Catalog): Promise<string[]> {
  const managed = [...objects.values()].filter((object) => object.managed);
  const pending = await database.query(
    `select conname, format('%I.%I', nspname, relname) from pg_constraint
     join pg_class c on c.oid = conrelid join pg_namespace n on n.oid = relnamespace
     where contype = 'f' and not convalidated and nspname = any($1::text[])`,
    [encodeArray([...new Set(managed.map(({ schema }) => schema))])],
  );
  const warnings: string[] = [];
  for (const [name, table] of pending) {
    const [field] = managed.flatMap((object) => fieldsOfConstraint(object, String(name)) ?? []);
    if (!field) continue;
    try {
      await database.transaction(async (transaction) => {
        await transaction.query('set local statement_timeout = 0');
        await transaction.query(`alter table ${table} validate constraint ${quoteName(String(name))}`);
      });
    } catch (error) {
      if (!(error instanceof StatementError)) throw error;
      warnings.push(
        error.fault.code === FOREIGN_KEY_VIOLATION
          ? `Records hold the default of ${field.ref}, and the data files did not load the "${field.relation?.target.name}" record with that id. Mend the data file, or create the record.`
          : `The foreign key of ${field.ref} could not be validated: ${error.message}.`,
      );
    }
  }
  return warnings;
}
