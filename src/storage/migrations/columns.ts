import type { Field } from '../../model/object.js';
import { type ColumnLayout, columnLayout, linkLayout, type OwnLink, ownLinkOf, withCollation } from '../layout.js';
import { placeOf, qualifiedName, quoteName } from '../quoting.js';
import { differ } from './casts.js';
import type { ColumnConversion } from './column-conversion.js';
import { numberRecords, planCounter } from './counters.js';
import { columnDefinition, createTable } from './ddl.js';
import { dropColumn, type ExistingColumn, idColumnOf } from './existing-columns.js';
import type { MigrationPlan } from './plan.js';

/** A field's move from where its data is now to where the layout wants it. */
export interface FieldMove {
  readonly field: Field;
  readonly conversion: ColumnConversion;
  readonly existing?: ExistingColumn;
}

function addColumn({ field, conversion, existing }: FieldMove, layout: ColumnLayout): string[] {
  const [table, name] = [placeOf(field.object), quoteName(layout.name)];
  const add = (fallback?: string): string =>
    `alter table ${table} add column ${columnDefinition({ ...layout, notNull: false, default: fallback })}`;
  if (existing) {
    const copy = `update ${table} t set ${name} = ${conversion.from(existing.value.sql)}`;
    return [add(), copy, dropColumn(table, existing)];
  }
  if (layout.default || !conversion.differs) return [add(layout.default)];
  // A temporary default fills the rows without a table rewrite. New rows get theirs from the write path.
  return [add(conversion.from('null')), `alter table ${table} alter column ${name} drop default`];
}

function planColumn(plan: MigrationPlan, move: FieldMove): void {
  const { field, conversion, existing } = move;
  const layout = columnLayout(field, plan.features);
  const [table, name] = [placeOf(field.object), quoteName(layout.name)];
  const add = (...statements: string[]): void => plan.add('tables', field.ref, ...statements);
  const alter = (change: string): void => add(`alter table ${table} alter column ${name} ${change}`);
  const column = existing?.column;
  if (column) {
    const value = conversion.from(name);
    if (column.name !== layout.name) add(`alter table ${table} rename column ${quoteName(column.name)} to ${name}`);
    if (column.notNull && !layout.notNull) alter('drop not null');
    if (existing.value.type !== layout.type) alter(`type ${withCollation(layout.type)} using ${value}`);
    else if (conversion.differs)
      add(`update ${table} set ${name} = ${value} where ${differ(name, value, layout.type)}`);
    if (layout.default && !column.hasDefault) alter(`set default ${layout.default}`);
  } else add(...addColumn(move, layout));

  const restarted = planCounter(plan, field, existing?.record);
  const reformatted = existing?.record?.counter?.format !== field.autoNumberFormat;
  const tightened = layout.notNull && !column?.notNull;
  if (field.type === 'auto_number' && (restarted || reformatted || tightened)) add(...numberRecords(field));
  if (tightened) alter('set not null');
}

function planLink(plan: MigrationPlan, { field, conversion, existing }: FieldMove, link: OwnLink): void {
  const differs = conversion.differs || Boolean(existing?.column);
  const add = (...statements: string[]): void => plan.add('tables', field.ref, ...statements);
  const table = qualifiedName(field.object.schema, link.table);
  planCounter(plan, field, existing?.record);
  if (existing?.link && !differs) {
    if (existing.link.table !== link.table)
      add(`alter table ${existing.linkTable.sql} rename to ${quoteName(link.table)}`);
    for (const role of ['sourceColumn', 'targetColumn', 'positionColumn'] as const) {
      const [was, is] = [quoteName(existing.link[role]), quoteName(link[role])];
      if (was !== is) add(`alter table ${table} rename column ${was} to ${is}`);
    }
    // While the field was out of the metadata, deleted records left their links behind.
    if (existing.record?.removed) {
      const owner = `select from ${placeOf(field.object)} t where t.${idColumnOf(field.object)} = link.${quoteName(link.sourceColumn)}`;
      add(`delete from ${table} link where not exists (${owner})`);
    }
    return;
  }
  // A temporary name, since the links may come from a table with the final one.
  const name = existing?.link ? 'objectgate_new_links' : link.table;
  const made = qualifiedName(field.object.schema, name);
  const items = `unnest(${conversion.from(existing?.value.sql ?? 'null')}) with ordinality items(item, place)`;
  add(createTable({ ...linkLayout(field, link), name }));
  const links = `select t.${idColumnOf(field.object)}, item, place - 1 from ${placeOf(field.object)} t, ${items}`;
  if (differs) add(`insert into ${made} ${links}`);
  if (existing) add(dropColumn(placeOf(field.object), existing));
  if (made !== table) add(`alter table ${made} rename to ${quoteName(link.table)}`);
}

export function planStorage(plan: MigrationPlan, move: FieldMove): void {
  const link = ownLinkOf(move.field);
  if (link) planLink(plan, move, link);
  else planColumn(plan, move);
}
