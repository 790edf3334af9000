import { mayBeEmptyText } from '../../fields/types.js';
import type { Field } from '../../model/object.js';
import type { KeyLayout, TableLayout } from '../layout.js';
import { qualifiedName, quoteName } from '../quoting.js';
import { createKey } from './ddl.js';
import type { DbKey, DbTable } from './inspect.js';
import { type MigrationPlan, rows } from './plan.js';

/** A table that exists, and what is about to happen to it. */
export interface KeySite {
  readonly table: DbTable;
  /** The names of the keys that the gateway made. It leaves the others alone. */
  readonly ours: readonly string[];
  readonly futures?: ReadonlyMap<Field, string>;
  readonly reshaped?: ReadonlySet<Field>;
}

export function dropKey(plan: MigrationPlan, subject: string, table: DbTable, key: DbKey): void {
  const sql =
    key.kind === 'index' || key.columns.length === 0
      ? `drop index ${qualifiedName(table.schema, key.name)}`
      : `alter table ${table.sql} drop constraint ${quoteName(key.name)}`;
  plan.add(key.kind === 'foreign' ? 'dropForeignKeys' : 'dropKeys', subject, sql);
}

async function checkUnique(plan: MigrationPlan, { table, futures }: KeySite, { fields }: KeyLayout): Promise<void> {
  // An auto number that is blank is about to be drawn.
  const values = fields.map((field) =>
    field.type === 'auto_number' || mayBeEmptyText(field) ? `nullif(${futures?.get(field)}, '')` : futures?.get(field),
  );
  const places = values.map((_, index) => index + 1);
  const given = values.map((value) => `${value} is not null`).join(' and ');
  const groups = `select ${values.join(', ')}, count(*) as "repeats!" from ${table.sql} t where ${given} group by ${places.join(', ')}`;
  const [row] = await plan.read(table, `select sum("repeats!") from (${groups}) groups where "repeats!" > 1`);
  if (!row?.[0]) return;
  plan.obstacles.push(
    `${fields.map(({ ref }) => ref).join(' with ')} must be unique, and ${rows(Number(row[0]))} would share a value with another. Leave it without "unique" until they differ.`,
  );
}

/** A key's name tells its definition, unless what is behind the names is changing. */
function isIntact(plan: MigrationPlan, site: KeySite, real: DbKey, wanted: KeyLayout): boolean {
  if (wanted.fields.some((field) => site.reshaped?.has(field))) return false;
  return !wanted.references || plan.sources.get(wanted.references)?.name === real.references?.table;
}

/** A foreign key that the team has added rests on it, so PostgreSQL would refuse to drop it. */
const isReferenced = (plan: MigrationPlan, table: DbTable, { kind, columns }: DbKey): boolean =>
  kind === 'unique' &&
  [...plan.stored.tables.values()]
    .flatMap(({ keys }) => keys.flatMap(({ references }) => references ?? []))
    .some((to) => to.schema === table.schema && to.table === table.name && to.columns.join() === columns.join());

/** Drops the keys that are no longer wanted, and returns those of the layout that exist. */
function keepKeys(plan: MigrationPlan, subject: string, layout: TableLayout, site: KeySite): KeyLayout[] {
  return site.table.keys.flatMap((real) => {
    const wanted = layout.keys.find((key) =>
      real.kind === 'primary' ? key.kind === 'primary' : key.name === real.name,
    );
    if (!wanted && site.ours.includes(real.name) && isReferenced(plan, site.table, real)) {
      plan.warnings.push(
        `The unique constraint "${real.name}" of ${site.table.sql} stays, since a foreign key needs it.`,
      );
      return [];
    }
    if (!wanted || (real.kind !== 'primary' && !isIntact(plan, site, real, wanted))) {
      if (wanted || site.ours.includes(real.name)) dropKey(plan, subject, site.table, real);
      return [];
    }
    // A primary key is renamed and not made again, because the foreign keys of other tables rest on it.
    const rename = `rename constraint ${quoteName(real.name)} to ${quoteName(wanted.name)}`;
    if (wanted.name !== real.name)
      plan.add('tables', subject, `alter table ${qualifiedName(layout.schema, layout.name)} ${rename}`);
    return [wanted];
  });
}

export async function planKeys(
  plan: MigrationPlan,
  subject: string,
  layout: TableLayout,
  site?: KeySite,
): Promise<void> {
  const kept = site ? keepKeys(plan, subject, layout, site) : [];
  for (const key of layout.keys.filter((key) => !kept.includes(key))) {
    if (key.kind === 'unique' && site?.futures) await checkUnique(plan, site, key);
    const awaits = key.kind === 'foreign' && key.fields.some((field) => plan.awaitingData.has(field));
    const statement = createKey(layout, key) + (awaits ? ' not valid' : '');
    plan.add(key.kind === 'foreign' ? 'foreignKeys' : 'keys', key.fields[0]?.ref ?? subject, statement);
  }
}
