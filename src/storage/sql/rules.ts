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

/** `build` gets the drafts' scope. It calls `from` last, since only the fields used by then are sent. */
function overDrafts(
  features: DatabaseFeatures,
  object: ObjectModel,
  build: (scope: TableRef, from: () => SQL) => SQL,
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

/**
 * One row for each draft, in order, with one column for each expression. With `stored`, the drafts are in the table
 * already, and relations do not reach them.
 */
export function draftValues(
  features: DatabaseFeatures,
  object: ObjectModel,
  expressions: readonly Expression[],
  { stored = false } = {},
): DraftStatement {
  return overDrafts(features, object, (scope, from) => {
    const ids = sql`${scope.builder.input(0, 'text[]')}::${sql.raw(idListType(object))}`;
    const at = stored ? { ...scope, unreachable: { object, ids } } : scope;
    const values = commaList(expressions.map((expression) => valueSql(at, expression)));
    return sql`select ${values} from ${from()} order by draft.n`;
  });
}

/** What two records must share to be duplicates. */
function keysOf(scope: TableRef, { fields, ignoreCase, within }: Uniqueness): SQL[] {
  const read = (field: Field): SQL => valueSql(scope, { kind: 'field', field });
  const collation = sql.identifier(scope.builder.features.caseCollation);
  const keys = fields.map((field) =>
    ignoreCase && field.value.kind === 'text' ? sql`lower(${read(field)} collate ${collation})` : read(field),
  );
  return within.length > 0 ? [...keys, sql`jsonb_build_array(${commaList(within.map(read))})`] : keys;
}

function competes(scope: TableRef, unique: Uniqueness): SQL {
  const present = keysOf(scope, unique).map((key) => sql`${key} is not null`);
  const filled = unique.fields
    .filter(mayBeEmptyText)
    .map((field) => sql`${valueSql(scope, { kind: 'field', field })} <> ''`);
  return sql.join([...present, ...filled, filterSql(scope, unique.among)], sql` and `);
}

const lockNumber = ({ builder, object }: TableRef, { fields }: Uniqueness): SQL => {
  const name = [object.schema, object.table, ...fields.map((field) => field.name)].join(' ');
  return sql`hashtextextended(${builder.parameter('text', () => `unique ${name}`)}, 0)`;
};

/** Until this transaction ends, others wait before they give any record one of the drafts' keys. */
export function lockKeys(features: DatabaseFeatures, object: ObjectModel, unique: Uniqueness): DraftStatement {
  return overDrafts(features, object, (scope, from) => {
    const rule = lockNumber(scope, unique);
    const hash = sql`jsonb_hash_extended(jsonb_build_array(${commaList(keysOf(scope, unique))}), ${rule})`;
    const where = competes(scope, unique);
    // Always in one order, the rule before its keys, so that two batches cannot wait for each other.
    return sql`select case when key is null then pg_advisory_xact_lock_shared(${rule}) else pg_advisory_xact_lock(key) end
      from (select null::bigint as key union select ${hash} from ${from()} where ${where} order by key nulls first) keys`;
  });
}

/** The same for every key of the rule at once. */
export function lockAllKeys(features: DatabaseFeatures, object: ObjectModel, unique: Uniqueness): WriteStatement {
  const builder = new StatementBuilder(features);
  const rule = lockNumber({ builder, object, alias: '' }, unique);
  return { statement: builder.finish(sql`select pg_advisory_xact_lock(${rule})`), inputs: [] };
}

/** The positions, from 1, of the drafts whose key an earlier draft has, or a stored record that is not among them. */
export function duplicateDrafts(features: DatabaseFeatures, object: ObjectModel, unique: Uniqueness): DraftStatement {
  return overDrafts(features, object, (scope, from) => {
    const keys = keysOf(scope, unique);
    const names = commaList(keys.map((_, index) => sql.raw(`k${index}`)));
    const stored = fromTable(scope.builder, object);
    const same = keysOf(stored.scope, unique).map((key, index) => sql`${key} = keyed.${sql.raw(`k${index}`)}`);
    const rival = sql.join([...same, filterSql(stored.scope, unique.among)], sql` and `);
    const columns = commaList([column(scope, object.id), competes(scope, unique), ...keys]);
    return sql`with keyed(n, id, competes, ${names}) as materialized (select draft.n, ${columns} from ${from()})
      select keyed.n from keyed join ${stored.from} on ${rival}
      where keyed.competes and not exists (select from keyed rewritten where rewritten.id = ${column(stored.scope, object.id)})
      union
      select n from (select n, row_number() over (partition by ${names} order by n) as place from keyed where competes) ranked
      where place > 1`;
  });
}
