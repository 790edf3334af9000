import type { Field } from '../../model/object.js';
import { ownLinkOf } from '../layout.js';
import { placeOf, quoteName } from '../quoting.js';
import { isList, toTextValue } from './casts.js';
import type { FieldMove } from './columns.js';
import { type ExistingColumn, linkedIds } from './existing-columns.js';
import type { MigrationPlan } from './plan.js';

// Attributes are keyed by the text of the value that they describe (`attributeKey`). When a migration converts or drops
// values, it rekeys or drops their attributes.

/** The old value behind `entry.key`, as a one-item list if the field was a list. */
const formerValue = ({ value: { type } }: ExistingColumn): string =>
  `${isList(type) ? 'array[entry.key]' : 'entry.key'}::${type}`;

/** The key of the converted value `item`. */
function keyOf(field: Field, existing: ExistingColumn, type: string): string {
  if (field.value.list) return 'item::text';
  if (field.value.kind === 'number') return 'trim_scale(item)::text';
  if (field.value.kind !== 'json') return toTextValue({ sql: 'item', type }, field).sql;
  // Text converted to a file becomes its URL.
  if (existing.value.type !== 'jsonb') return `replace(item::text, '{"url": ', '{"url":')`;
  // Several files are one value, so its attributes stay only where no file is dropped.
  return `case entry.key::jsonb when item then entry.key when item -> 0 then '[' || entry.key || ']'
    when jsonb_build_array(item) then left(substr(entry.key, 2), -1) end`;
}

export function planAttributes(plan: MigrationPlan, { field, existing, conversion }: Required<FieldMove>): void {
  const { type, converted } = conversion;
  const storeColumn = field.attributes?.store.column;
  if (!storeColumn || !converted) return;
  const [store, link] = [quoteName(storeColumn), ownLinkOf(field)];
  const held = link ? linkedIds(field.object, link) : `t.${quoteName(field.column ?? field.name)}`;
  const value = `(${converted(formerValue(existing))})`;
  const [item, isHeld] = field.value.list ? [`${value}[1]`, `item = any(${held}::${type})`] : [value, `item = ${held}`];
  const key = keyOf(field, existing, type);
  const entries = `jsonb_each(t.${store}) entry, lateral (select ${item} as item) converted`;
  const kept = `select jsonb_object_agg(${key}, entry.value) from ${entries} where ${isHeld} and ${key} is not null`;
  const table = placeOf(field.object);
  plan.add('tables', field.ref, `update ${table} t set ${store} = (${kept}) where t.${store} is not null`);
}
