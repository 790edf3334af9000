import { mayBeEmptyText } from '../../fields/types.js';
import type { Expression } from '../../model/expression.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { Uniqueness } from '../../model/rules.js';
import { encodeArray, encodeValue, sqlTypeOf } from '../codecs.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { type SQL, sql } from '../drizzle.js';
import { withCollation } from '../layout.js';
import { filterSql, valueSql } from './expressions.js';
import { column, fromTable, type TableRef } from './from.js';
import { StatementBuilder } from './statement.js';
import { commaList } from './tables.js';
import { idListType, type WriteStatement } from './writes.js';

/** A record as a write would leave it. */
export type Draft = (field: Field) => unknown;

/** A statement about records that are not stored yet, which can be run for any number of them. */
export type DraftStatement = (drafts: readonly Draft[]) => WriteStatement;

/** `build` must call `from` last, since only the fields used by then are sent. */
function overDrafts(
  features: DatabaseFeatures,
  object: ObjectModel,
  build: (table: TableRef, from: () => SQL) => SQL,
): DraftStatement {
  const builder = new StatementBuilder(features);
  const fields = [object.id];
  const unsaved = (field: Field): SQL => {
    if (!fields.includes(field)) fields.push(field);
    return sql.raw(`draft.c${fields.indexOf(field)}`);
  };
  const from = (): SQL => {
    const arrays = commaList(fields.map((_, index) => builder.input(index, 'text[]')));
    const names = sql.raw(fields.map((_, index) => `c${index}`).join(', '));
    // Cast in a subquery, where the collation becomes a column's, which a function's own may override.
    const typed = fields.map(({ value }, index) => `c${index}::${withCollation(sqlTypeOf(value))} as c${index}`);
    return sql`(select ${sql.raw(typed.join(', '))}, n from unnest(${arrays}) with ordinality given(${names}, n)) draft`;
  };
  const statement = builder.finish(build({ builder, object, alias: 'draft', unsaved }, from));
  return (drafts) => ({
    statement,
    inputs: fields.map((field) => encodeArray(drafts.map((draft) => encodeValue(field.value, draft(field))))),
  });
}

/** Evaluates expressions, one row per draft, in order. With `stored`, relations skip the drafts' stored rows. */
export function draftValues(
  features: DatabaseFeatures,
  object: ObjectModel,
  expressions: readonly Expression[],
  { stored = false } = {},
): DraftStatement {
  return overDrafts(features, object, (table, from) => {
    const ids = sql`${table.builder.input(0, 'text[]')}::${sql.raw(idListType(object))}`;
    const at = stored ? { ...table, unreachable: { object, ids } } : table;
    const values = commaList(expressions.map((expression) => valueSql(at, expression)));
    return sql`select ${values} from ${from()} order by draft.n`;
  });
}

/** What two records must share to be duplicates. */
function keysOf(table: TableRef, { fields, ignoreCase, within }: Uniqueness): SQL[] {
  const read = (field: Field): SQL => valueSql(table, { kind: 'field', field });
  const collation = sql.identifier(table.builder.features.caseCollation);
  const keys = fields.map((field) =>
    ignoreCase && field.value.kind === 'text' ? sql`lower(${read(field)} collate ${collation})` : read(field),
  );
  return within.length > 0 ? [...keys, sql`jsonb_build_array(${commaList(within.map(read))})`] : keys;
}

function competes(table: TableRef, unique: Uniqueness): SQL {
  const present = keysOf(table, unique).map((key) => sql`${key} is not null`);
  const filled = unique.fields
    .filter(mayBeEmptyText)
    .map((field) => sql`${valueSql(table, { kind: 'field', field })} <> ''`);
  return sql.join([...present, ...filled, filterSql(table, unique.among)], sql` and `);
}

const lockNumber = ({ builder, object }: TableRef, { fields }: Uniqueness): SQL => {
  const name = [object.schema, object.table, ...fields.map((field) => field.name)].join(' ');
  return sql`hashtextextended(${builder.parameter('text', () => `unique ${name}`)}, 0)`;
};

/** Locks the drafts' unique keys until the transaction ends. */
export function lockKeys(features: DatabaseFeatures, object: ObjectModel, unique: Uniqueness): DraftStatement {
  return overDrafts(features, object, (table, from) => {
    const rule = lockNumber(table, unique);
    const hash = sql`jsonb_hash_extended(jsonb_build_array(${commaList(keysOf(table, unique))}), ${rule})`;
    const where = competes(table, unique);
    // Always in one order, the rule before its keys, so that two batches cannot wait for each other.
    return sql`select case when key is null then pg_advisory_xact_lock_shared(${rule}) else pg_advisory_xact_lock(key) end
      from (select null::bigint as key union select ${hash} from ${from()} where ${where} order by key nulls first) keys`;
  });
}

/** Locks all keys of the rule until the transaction ends. */
export function lockAllKeys(features: DatabaseFeatures, object: ObjectModel, unique: Uniqueness): WriteStatement {
  const builder = new StatementBuilder(features);
  const rule = lockNumber({ builder, object, alias: '' }, unique);
  return { statement: builder.finish(sql`select pg_advisory_xact_lock(${rule})`), inputs: [] };
}

/** Selects the positions, from 1, of drafts that duplicate an earlier draft or another stored record. */
export function duplicateDrafts(features: DatabaseFeatures, object: ObjectModel, unique: Uniqueness): DraftStatement {
  return overDrafts(features, object, (table, from) => {
    const keys = keysOf(table, unique);
    const names = commaList(keys.map((_, index) => sql.raw(`k${index}`)));
    const stored = fromTable(table.builder, object);
    const same = keysOf(stored.table, unique).map((key, index) => sql`${key} = keyed.${sql.raw(`k${index}`)}`);
    const rival = sql.join([...same, filterSql(stored.table, unique.among)], sql` and `);
    const columns = commaList([column(table, object.id), competes(table, unique), ...keys]);
    return sql`with keyed(n, id, competes, ${names}) as materialized (select draft.n, ${columns} from ${from()})
      select keyed.n from keyed join ${stored.from} on ${rival}
      where keyed.competes and not exists (select from keyed rewritten where rewritten.id = ${column(stored.table, object.id)})
      union
      select n from (select n, row_number() over (partition by ${names} order by n) as place from keyed where competes) ranked
      where place > 1`;
  });
}
