import { columnLayout, linkLayout, ownLinkOf, tableLayout } from '../layout.js';
import { convert, defaultOf, differ, type SqlValue, toTextValue, unlessBlank } from './casts.js';
import { checksOf, isStricter } from './checks.js';
import type { ExistingColumn } from './existing-columns.js';
import { rowCount } from './plan.js';
import { checkLoss, checkTargets, checkValues, clearing, type FieldInTable } from './values.js';

/** Takes SQL for the value stored now, and returns SQL for the new value. */
type Converter = (stored: string) => string;

/** What a field will hold in each existing row. */
export interface ColumnConversion {
  readonly type: string;
  readonly from: Converter;
  /** As `from`, but a value that does not fit gives null and not the default. */
  readonly converted?: Converter;
  /** Some row's value changes. */
  readonly differs: boolean;
}

function lacksForeignKey({ plan, table, field }: FieldInTable, existing: ExistingColumn): boolean {
  const target = field.relation?.target;
  if (!target?.managed) return false;
  const link = ownLinkOf(field);
  const { keys } = link ? linkLayout(field, link) : tableLayout(field.object, plan.features);
  if (!keys.some((key) => key.kind === 'foreign' && key.fields.includes(field))) return false;
  const [holder, column] = existing.link
    ? [existing.linkTable, existing.link.targetColumn]
    : [table, existing.column.name];
  const source = plan.sources.get(target);
  return !holder.keys.some((key) => source && key.columns[0] === column && key.references?.table === source.name);
}

/** Checks the stored values against the field's new definition. Returns a converter if they need one. */
async function conversionOf(at: FieldInTable, existing: ExistingColumn, type: string): Promise<Converter | undefined> {
  const { field } = at;
  const { record, value } = existing;
  const data = { ...at, asText: toTextValue(value, field) };
  const secret = field.type === 'password';
  if (record && secret !== (record.type === 'password')) {
    const what = secret ? 'a value that is not hashed' : 'the hash of a password';
    await checkLoss(data, `${value.sql} is not null`, what, clearing(field));
    return () => `null::${type}`;
  }
  const redefined = record
    ? record.type !== field.type || record.multiple !== field.multiple || isStricter(record.checks, checksOf(field))
    : !field.system;
  const suspect = (redefined && !secret) || value.type !== type;
  const unlinked = lacksForeignKey(at, existing);
  if (!suspect && !unlinked) return undefined;

  const { partial } = data.asText;
  if (partial) await checkLoss(data, partial.where, partial.what, `keep only ${partial.kept}`);
  const { refused, rounded } = suspect ? await checkValues(data) : { refused: [], rounded: false };
  const dropped = unlinked ? refused.concat(await checkTargets(data)) : refused;
  return (sql) => convert(toTextValue({ ...value, sql }, field), type, dropped, rounded ? field.scale : undefined);
}

async function checkRequired({ plan, table, field }: FieldInTable, value: SqlValue): Promise<void> {
  const count = await plan.count(table, `${unlessBlank(value, field)} is null`);
  if (count === 0) return;
  const wanted = field.dynamicDefault ? 'fixed "default" for one start' : '"default"';
  plan.obstacles.push(
    `${field.ref} is required, and ${rowCount(count)} would have no value. Give it a ${wanted}, or leave it optional until every record has one.`,
  );
}

export async function planConversion(at: FieldInTable, existing?: ExistingColumn): Promise<ColumnConversion> {
  const { plan, table, field } = at;
  const layout = columnLayout(field, plan.features);
  const { type } = layout;
  const fallback = layout.default ?? defaultOf(field, type);
  const demanded = layout.notNull && field.type !== 'auto_number';
  if (!existing) {
    const sql = fallback ?? `null::${type}`;
    if (demanded) await checkRequired(at, { sql, type });
    return { type, from: () => sql, differs: fallback !== undefined };
  }

  const obstacles = plan.obstacles.length;
  const conversion = await conversionOf(at, existing, type);
  const converted = conversion ?? ((stored: string): string => stored);
  const wasDemanded = existing.column ? existing.column.notNull : existing.record?.required;
  const mayLack = demanded && (conversion !== undefined || !wasDemanded);
  const from: Converter =
    mayLack && fallback
      ? (stored) => `coalesce(${unlessBlank({ sql: converted(stored), type }, field)}, ${fallback})`
      : converted;
  const { value } = existing;
  if (mayLack && plan.obstacles.length === obstacles) await checkRequired(at, { sql: from(value.sql), type });
  const mayDiffer = from(value.sql) !== value.sql;
  const differs =
    value.type !== type || (mayDiffer && (await plan.count(table, differ(from(value.sql), value.sql, type))) > 0);
  return { type, from, converted, differs };
}
