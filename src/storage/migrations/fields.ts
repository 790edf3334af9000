import type { Field, ObjectModel } from '../../model/object.js';
import { ownLinkOf, sequenceOf } from '../layout.js';
import { placeOf, quoteName } from '../quoting.js';
import { planAttributes } from './attributes.js';
import { comparable } from './casts.js';
import { checksOf } from './checks.js';
import { planConversion } from './column-conversion.js';
import { type FieldMove, planStorage } from './columns.js';
import { dropCounter, forgetCounter } from './counters.js';
import { dropColumn, type ExistingColumn, existingColumns, wantedFields } from './existing-columns.js';
import type { DbTable } from './inspect.js';
import { checkLookupDefault } from './lookup-defaults.js';
import { describeContest, pair } from './pairing.js';
import { ALLOW_DATA_LOSS, type MigrationPlan, rowCount } from './plan.js';
import type { StoredField, StoredObject } from './stored-schema.js';
import type { FieldInTable } from './values.js';

export interface FieldChanges {
  readonly records: readonly StoredField[];
  /** SQL for what each field will hold, in the row `t` of the table as it is now. */
  readonly newValues: ReadonlyMap<Field, string>;
  /** The link tables that are kept. */
  readonly links: ReadonlyMap<Field, DbTable>;
  /** The fields whose column or values change, so that their keys must be made again. */
  readonly reshaped: ReadonlySet<Field>;
}

export function recordOf(field: Field): StoredField {
  const { name, column, type, multiple, required, autoNumberFormat: format, renamedFrom: formerNames } = field;
  const counter = type === 'auto_number' ? { sequence: sequenceOf(field), format } : undefined;
  const link = ownLinkOf(field);
  return { name, column, link, type, multiple, required, checks: checksOf(field), counter, formerNames };
}

/** Merges the data under the field's new name with that under its former name. */
async function merge(at: FieldInTable, current: ExistingColumn, former: ExistingColumn): Promise<ExistingColumn> {
  const { plan, table, field } = at;
  const [now, then] = [current.value, former.value];
  const joinable = current.column && former.column && now.type === then.type;
  const unequal = `${comparable(now.sql, now.type)} <> ${comparable(then.sql, then.type)}`;
  const clashes = await plan.count(table, joinable ? unequal : `${now.sql} is not null`);
  if (clashes > 0) {
    const finding = `${field.ref} is renamed from "${former.name}", but has another value in ${rowCount(clashes)}.`;
    plan.reportLoss(finding, `take the values of "${former.name}"`, 'Remove "renamed_from"');
  }
  const name = placeOf(field.object);
  if (joinable) {
    const column = quoteName(former.column.name);
    const onlyNew = `${then.sql} is null and ${now.sql} is not null`;
    plan.add('tables', field.ref, `update ${name} t set ${column} = ${now.sql} where ${onlyNew}`);
  }
  plan.add('tables', field.ref, dropColumn(name, current), ...dropCounter(current.record));
  forgetCounter(plan, current.record);
  return joinable ? { ...former, value: { ...then, sql: `coalesce(${then.sql}, ${now.sql})` } } : former;
}

/** Returns the record of a field that has left the metadata, for as long as its data is kept. */
function planRemoval(plan: MigrationPlan, object: ObjectModel, existing: ExistingColumn): StoredField[] {
  const { record, column } = existing;
  const table = placeOf(object);
  const subject = `${object.name}.${existing.name}`;
  if (!record) {
    if (column?.notNull && !column.hasDefault) {
      plan.warnings.push(
        `The column "${column.name}" of ${table} needs a value and has no field, so no record can be created.`,
      );
    }
    return [];
  }
  const drops = [dropColumn(table, existing), ...dropCounter(record)];
  if (plan.allowsLoss) {
    plan.add('tables', subject, ...drops);
    forgetCounter(plan, record);
    return [];
  }
  if (column?.notNull)
    plan.add('tables', subject, `alter table ${table} alter column ${quoteName(column.name)} drop not null`);
  plan.withheld.push(...drops);
  plan.warnings.push(
    `${subject} is no longer a stored field, and its data is kept. Name it in "renamed_from" to move it, or drop it with ${ALLOW_DATA_LOSS}.`,
  );
  return [{ ...record, required: false, removed: true }];
}

export async function planFields(
  plan: MigrationPlan,
  object: ObjectModel,
  table: DbTable,
  record?: StoredObject,
): Promise<FieldChanges> {
  const columns = existingColumns(plan, object, table, record);
  const unclaimed = new Set(columns);
  const records: StoredField[] = [];
  const newValues = new Map<Field, string>();
  const links = new Map<Field, DbTable>();
  const reshaped = new Set<Field>();
  const converted: Required<FieldMove>[] = [];
  for (const { wanted, stored, former, contested } of pair(wantedFields(object), columns)) {
    const { field } = wanted;
    const at = { plan, table, field };
    if (contested) plan.obstacles.push(describeContest(field.ref, contested));
    const merged = stored && former && (await merge(at, stored, former));
    const existing = merged ?? stored;
    if (stored) unclaimed.delete(stored);
    if (former) unclaimed.delete(former);

    const conversion = await planConversion(at, existing);
    // By the time that the field's own steps run, the former column has all the values.
    planStorage(plan, { field, conversion, existing: merged ? former : stored });
    const value = conversion.from(existing?.value.sql ?? 'null');
    newValues.set(field, value);
    if (conversion.differs) await checkLookupDefault(at, value);
    if (conversion.differs && existing) converted.push({ field, conversion, existing });
    if (existing?.link && ownLinkOf(field) && !conversion.differs) links.set(field, existing.linkTable);
    if (conversion.differs || existing?.place !== wanted.place) reshaped.add(field);
    records.push(recordOf(field));
  }
  // After the loop, when the attribute columns are renamed too.
  for (const move of converted) planAttributes(plan, move);
  records.push(...[...unclaimed].flatMap((existing) => planRemoval(plan, object, existing)));
  return { records: records.sort(byPlace), newValues, links, reshaped };
}

/** Makes the stored order independent of the planning order. */
export const byPlace = (a: StoredField, b: StoredField): number =>
  (a.column ?? a.link?.table ?? '') < (b.column ?? b.link?.table ?? '') ? -1 : 1;
