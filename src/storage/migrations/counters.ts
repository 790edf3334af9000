import type { Field } from '../../model/object.js';
import { autoNumberText, counterPattern, INTERNAL_SCHEMA, sequenceOf } from '../layout.js';
import { placeOf, qualifiedName, quoteName, quoteText } from '../quoting.js';
import { idColumnOf } from './existing-columns.js';
import type { MigrationPlan } from './plan.js';
import type { StoredField } from './stored-schema.js';

const sequenceName = (name: string): string => qualifiedName(INTERNAL_SCHEMA, name);

export const dropCounter = (record: StoredField | undefined): string[] =>
  record?.counter ? [`drop sequence if exists ${sequenceName(record.counter.sequence)}`] : [];

/** Notes that the sequence will be dropped or renamed. False if there is none. */
export const forgetCounter = (plan: MigrationPlan, record: StoredField | undefined): boolean =>
  record?.counter !== undefined && plan.sequences.delete(sequenceName(record.counter.sequence));

/** Creates, renames or drops the field's sequence. Returns true if the counter restarts. */
export function planCounter(plan: MigrationPlan, field: Field, record?: StoredField): boolean {
  const previous = record?.counter && sequenceName(record.counter.sequence);
  const moved = forgetCounter(plan, record);
  if (field.type !== 'auto_number') {
    plan.add('tables', field.ref, ...dropCounter(record));
    return false;
  }
  const wanted = sequenceName(sequenceOf(field));
  if (plan.sequences.has(wanted)) return !moved;
  plan.sequences.add(wanted);
  if (!moved) plan.add('tables', field.ref, `create sequence ${wanted}`);
  else if (previous !== wanted)
    plan.add('tables', field.ref, `alter sequence ${previous} rename to ${quoteName(sequenceOf(field))}`);
  return !moved;
}

/** Moves the counter past the numbers in use, then numbers the records that have none, oldest first. */
export function numberRecords(field: Field): string[] {
  const { object } = field;
  const table = placeOf(object);
  const [column, id] = [quoteName(field.column ?? field.name), idColumnOf(object)];
  const sequence = sequenceName(sequenceOf(field));
  const stamp = [...object.fields.values()].find(({ system }) => system === 'created_at')?.column;
  const highest = `max(substring(${column} from ${quoteText(counterPattern(field))})::bigint)`;
  const oldestFirst = `select ${id} as id, ${stamp ? quoteName(stamp) : 'now()'} as moment from ${table} where coalesce(${column}, '') = '' order by 2, 1`;
  const numbered = `select id, ${autoNumberText(field, 'moment')} as number from (${oldestFirst}) waiting`;
  return [
    `select setval(${quoteText(sequence)}, ${highest}) from ${table} having ${highest} >= (select last_value from ${sequence})`,
    `update ${table} t set ${column} = numbered.number from (${numbered}) numbered where numbered.id = t.${id}`,
  ];
}
