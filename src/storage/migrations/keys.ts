import { mayBeEmptyText } from '../../fields/types.js';
import type { Field } from '../../model/object.js';
import type { KeyLayout, TableLayout } from '../layout.js';
import { qualifiedName, quoteName } from '../quoting.js';
import { createKey } from './ddl.js';
import type { DbKey, DbTable } from './inspect.js';
import { type MigrationPlan, rowCount } from './plan.js';

/** A table that exists, and what is about to happen to it. */
export interface KeyedTable {
  readonly table: DbTable;
  /** The names of the keys that the gateway made. It leaves the others alone. */
  readonly ours: readonly string[];
  readonly newValues?: ReadonlyMap<Field, string>;
  readonly reshaped?: ReadonlySet<Field>;
}

export function dropKey(plan: MigrationPlan, subject: string, table: DbTable, key: DbKey): void {
  const sql =
    key.kind === 'index' || key.columns.length === 0
      ? `drop index ${qualifiedName(table.schema, key.name)}`
      : `alter table ${table.sql} drop constraint ${quoteName(key.name)}`;
  plan.add(key.kind === 'foreign' ? 'dropForeignKeys' : 'dropKeys', subject, sql);
}

async function checkUnique(
  plan: MigrationPlan,
  { table, newValues }: KeyedTable,
  { fields }: KeyLayout,
): Promise<void> {
  // A blank auto number is about to be generated.
  const values = fields.map((field) =>
    field.type === 'auto_number' || mayBeEmptyText(field)
      ? `nullif(${newValues?.get(field)}, '')`
      : newValues?.get(field),
  );
  const places = values.map((_, index) => index + 1);
  const given = values.map((value) => `${value} is not null`).join(' and ');
  const groups = `select ${values.join(', ')}, count(*) as "repeats!" from ${table.sql} t where ${given} group by ${places.join(', ')}`;
  const [row] = await plan.read(table, `select sum("repeats!") from (${groups}) groups where "repeats!" > 1`);
  if (!row?.[0]) return;
  plan.obstacles.push(
    `${fields.map(({ ref }) => ref).join(' with ')} must be unique, and ${rowCount(Number(row[0]))} would share a value with another. Leave it without "unique" until they differ.`,
  );
}

/** The same name means the same definition, unless its columns or referenced table change. */
function isIntact(plan: MigrationPlan, keyed: KeyedTable, dbKey: DbKey, wanted: KeyLayout): boolean {
  if (wanted.fields.some((field) => keyed.reshaped?.has(field))) return false;
  return !wanted.references || plan.sources.get(wanted.references)?.name === dbKey.references?.table;
}

/** Whether a foreign key depends on this key, so that PostgreSQL would refuse to drop it. */
const isReferenced = (plan: MigrationPlan, table: DbTable, { kind, columns }: DbKey): boolean =>
  kind === 'unique' &&
  [...plan.stored.tables.values()]
    .flatMap(({ keys }) => keys.flatMap(({ references }) => references ?? []))
    .some((to) => to.schema === table.schema && to.table === table.name && to.columns.join() === columns.join());

/** Drops the keys that are no longer wanted, and returns those of the layout that exist. */
function keepKeys(plan: MigrationPlan, subject: string, layout: TableLayout, keyed: KeyedTable): KeyLayout[] {
  return keyed.table.keys.flatMap((dbKey) => {
    const wanted = layout.keys.find((key) =>
      dbKey.kind === 'primary' ? key.kind === 'primary' : key.name === dbKey.name,
    );
    if (!wanted && keyed.ours.includes(dbKey.name) && isReferenced(plan, keyed.table, dbKey)) {
      plan.warnings.push(
        `The unique constraint "${dbKey.name}" of ${keyed.table.sql} stays, since a foreign key needs it.`,
      );
      return [];
    }
    if (!wanted || (dbKey.kind !== 'primary' && !isIntact(plan, keyed, dbKey, wanted))) {
      if (wanted || keyed.ours.includes(dbKey.name)) dropKey(plan, subject, keyed.table, dbKey);
      return [];
    }
    // A primary key is renamed, not recreated, because foreign keys depend on it.
    const rename = `rename constraint ${quoteName(dbKey.name)} to ${quoteName(wanted.name)}`;
    if (wanted.name !== dbKey.name)
      plan.add('tables', subject, `alter table ${qualifiedName(layout.schema, layout.name)} ${rename}`);
    return [wanted];
  });
}

export async function planKeys(
  plan: MigrationPlan,
  subject: string,
  layout: TableLayout,
  keyed?: KeyedTable,
): Promise<void> {
  const kept = keyed ? keepKeys(plan, subject, layout, keyed) : [];
  for (const key of layout.keys.filter((key) => !kept.includes(key))) {
    if (key.kind === 'unique' && keyed?.newValues) await checkUnique(plan, keyed, key);
    const awaits = key.kind === 'foreign' && key.fields.some((field) => plan.awaitingData.has(field));
    const statement = createKey(layout, key) + (awaits ? ' not valid' : '');
    plan.add(key.kind === 'foreign' ? 'foreignKeys' : 'keys', key.fields[0]?.ref ?? subject, statement);
  }
}
