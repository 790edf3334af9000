import type { Catalog } from '../../model/catalog.js';
import type { ObjectModel } from '../../model/object.js';
import { OBJECT_TABLES } from '../internal/ddl.js';
import { linkLayout, ownLinkOf, type TableLayout, tableLayout } from '../layout.js';
import { placeOf, qualifiedName, quoteName, quoteText } from '../quoting.js';
import { dropCounter, forgetCounter, planCounter } from './counters.js';
import { createTable } from './ddl.js';
import { linkTablesOf, wantedFields } from './existing-columns.js';
import { byPlace, type FieldChanges, planFields, recordOf } from './fields.js';
import type { DbTable } from './inspect.js';
import { dropKey, type KeyedTable, planKeys } from './keys.js';
import { describeContest, type Existing, pair } from './pairing.js';
import { ALLOW_DATA_LOSS, type MigrationPlan, rowCount } from './plan.js';
import type { StoredObject } from './stored-schema.js';

interface ExistingObject extends Existing {
  readonly table: DbTable;
  readonly record?: StoredObject;
}

const forgetObject = (name: string): string[] =>
  OBJECT_TABLES.map((table) => `delete from objectgate.${table} where object = ${quoteText(name)}`);

/** The recorded tables that still exist, and the unrecorded ones that an object asks for. */
function existingObjects(plan: MigrationPlan, objects: readonly ObjectModel[]): ExistingObject[] {
  const adopted = new Set(objects.filter(({ managed }) => !managed).map(placeOf));
  const stored = new Map<string, ExistingObject>();
  for (const record of plan.stored.records) {
    const table = plan.stored.tables.get(placeOf(record));
    if (table && !adopted.has(table.sql)) stored.set(table.sql, { name: record.name, place: table.sql, table, record });
  }
  for (const object of objects.filter(({ managed }) => managed)) {
    const table = plan.stored.tables.get(placeOf(object));
    if (!table || stored.has(table.sql)) continue;
    const key = table.keys.find(({ kind }) => kind === 'primary')?.columns.join();
    if (table.kind === 'table' && key === object.id.column && table.columns.get(key)?.type === 'text') {
      stored.set(table.sql, { name: object.name, place: table.sql, table });
    } else {
      plan.obstacles.push(
        `${object.name}: ${table.sql} exists, and the gateway did not make it. Adopt it with "managed: false", which \`objectgate pull\` writes, or give the object another "table".`,
      );
    }
  }
  return [...stored.values()];
}

function createObject(plan: MigrationPlan, object: ObjectModel): FieldChanges {
  const fields = wantedFields(object);
  plan.add('tables', object.name, createTable(tableLayout(object, plan.features)));
  for (const { field } of fields) {
    const link = ownLinkOf(field);
    if (link) plan.add('tables', field.ref, createTable(linkLayout(field, link)));
    planCounter(plan, field);
  }
  const records = fields.map(({ field }) => recordOf(field)).sort(byPlace);
  return { records, newValues: new Map(), links: new Map(), reshaped: new Set() };
}

function alterObject(plan: MigrationPlan, object: ObjectModel, stored: ExistingObject): Promise<FieldChanges> {
  const { name, table, record } = stored;
  const add = (...statements: string[]): void => plan.add('tables', object.name, ...statements);
  if (table.name !== object.table) add(`alter table ${table.sql} rename to ${quoteName(object.table)}`);
  if (name !== object.name) {
    const move = `set object = ${quoteText(object.name)} where object = ${quoteText(name)}`;
    const following = [...OBJECT_TABLES, 'audit_log'];
    add(...forgetObject(object.name), ...following.map((internal) => `update objectgate.${internal} ${move}`));
  }
  return planFields(plan, object, table, record);
}

async function planObject(plan: MigrationPlan, object: ObjectModel, stored?: ExistingObject): Promise<StoredObject> {
  const changes = stored ? await alterObject(plan, object, stored) : createObject(plan, object);
  const ours = stored?.record?.keys ?? [];
  const layouts: TableLayout[] = [];
  const planTable = (subject: string, layout: TableLayout, keyed?: KeyedTable): Promise<void> => {
    layouts.push(layout);
    return planKeys(plan, subject, layout, keyed);
  };
  await planTable(object.name, tableLayout(object, plan.features), stored && { ...changes, table: stored.table, ours });
  for (const field of object.fields.values()) {
    const [link, table] = [ownLinkOf(field), changes.links.get(field)];
    if (link) await planTable(field.ref, linkLayout(field, link), table && { table, ours });
  }
  // The other link tables are dropped or unused, and must not block dropping a table.
  const live = new Set(changes.links.values());
  for (const table of stored?.record ? linkTablesOf(plan, stored.record) : []) {
    if (!live.has(table)) dropForeignKeys(plan, object.name, table, ours);
  }
  const keys = layouts.flatMap((layout) => layout.keys.map((key) => key.name));
  const idleLinks = changes.records.flatMap(({ link, removed }) => (removed && link) || []);
  const idle = idleLinks.flatMap(
    ({ table }) => plan.stored.tables.get(qualifiedName(object.schema, table))?.keys ?? [],
  );
  keys.push(...idle.filter((key) => key.kind !== 'foreign' && ours.includes(key.name)).map((key) => key.name));
  return {
    name: object.name,
    schema: object.schema,
    table: object.table,
    fields: changes.records,
    keys: keys.sort(),
    formerNames: object.renamedFrom,
  };
}

function dropForeignKeys(plan: MigrationPlan, subject: string, table: DbTable, ours: readonly string[]): void {
  for (const key of table.keys)
    if (key.kind === 'foreign' && ours.includes(key.name)) dropKey(plan, subject, table, key);
}

/** Returns the record of an object that has left the metadata, for as long as its data is kept. */
function removeObject(plan: MigrationPlan, { name, table, record }: ExistingObject, drop: boolean): StoredObject[] {
  const tables = [table, ...(record ? linkTablesOf(plan, record) : [])];
  // Hidden records must not block the deletion of others.
  for (const one of tables) dropForeignKeys(plan, name, one, record?.keys ?? []);
  const drops = [
    `drop table ${tables.map(({ sql }) => sql).join(', ')}`,
    ...(record?.fields ?? []).flatMap(dropCounter),
  ];
  if (drop) {
    // A hash only saves reading a file again, and the dropped object's files must be read if it comes back.
    plan.add('dropTables', name, ...drops, ...forgetObject(name), 'delete from objectgate.seed_files');
    for (const field of record?.fields ?? []) forgetCounter(plan, field);
    return [];
  }
  plan.withheld.push(...drops);
  plan.warnings.push(
    `${name} is no longer an object, and its data is kept. Name it in "renamed_from" to move it, or drop it with ${ALLOW_DATA_LOSS}.`,
  );
  return record ? [{ ...record, removed: true }] : [];
}

/** Drops the table that was created under the new name before `renamed_from` was set. */
async function dropReplaced(plan: MigrationPlan, current: ExistingObject, former: ExistingObject): Promise<void> {
  const count = await plan.count(current.table);
  if (count > 0) {
    const finding = `${current.name} is renamed from "${former.name}", but has ${rowCount(count)} of its own.`;
    plan.reportLoss(finding, `replace them with the records of "${former.name}"`, 'Remove "renamed_from"');
  }
  removeObject(plan, current, true);
}

/** Plans every object's tables, and returns the records that describe the outcome. */
export async function planObjects(plan: MigrationPlan, catalog: Catalog): Promise<StoredObject[]> {
  const objects = [...catalog.objects.values()];
  const unclaimed = new Set(existingObjects(plan, objects));
  const wanted = objects
    .filter(({ managed }) => managed)
    .map((object) => ({ object, name: object.name, place: placeOf(object), renamedFrom: object.renamedFrom }));

  const pairs = pair(wanted, [...unclaimed]);
  for (const { wanted, stored, former, contested } of pairs) {
    if (contested) plan.obstacles.push(describeContest(wanted.name, contested));
    if (stored && former) await dropReplaced(plan, stored, former);
    for (const claimed of [stored, former]) if (claimed) unclaimed.delete(claimed);
    const source = former ?? stored;
    if (source) plan.sources.set(wanted.object, source.table);
  }
  const next = [...unclaimed].flatMap((stored) => removeObject(plan, stored, plan.allowsLoss));
  // After pairing, so that every lookup can find its target's table.
  for (const { wanted, stored, former } of pairs) next.push(await planObject(plan, wanted.object, former ?? stored));
  return next;
}
