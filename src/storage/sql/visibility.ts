import type { KindName } from '../../fields/spec.js';
import type { Caller } from '../../model/caller.js';
import type { Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { sqlTypeOf } from '../codecs.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { type PgColumn, type SQL, sql } from '../drizzle.js';
import { matching } from './expressions.js';
import { column, fromTable } from './from.js';
import { StatementBuilder } from './statement.js';

/** Which records of each object a caller may know of. */
export interface VisibleRecords {
  readonly features: DatabaseFeatures;
  readonly caller: Caller;
  readonly filters: ReadonlyMap<ObjectModel, Predicate>;
}

/** Text that fits each kind of id, so that the cast cannot fail on an id from before a migration. */
const ID_PATTERNS: Partial<Record<KindName, string>> = {
  uuid: '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$',
  serial: '^-?[0-9]{1,18}$',
};

/** Whether a row's record is stored and passes its object's filter. Null for an object that has no filter. */
export function isVisible(
  { features, caller, filters }: VisibleRecords,
  row: Record<'object' | 'record_id', PgColumn>,
): SQL {
  const builder = new StatementBuilder(features, [], { caller, literals: [], inputs: [], now: new Date() });
  const text = row.record_id;
  const cases = Array.from(filters, ([object, filter]) => {
    const clause = fromTable(builder, object);
    const { value } = object.id;
    const pattern = ID_PATTERNS[value.kind];
    const id = pattern ? sql`(case when ${text} ~ ${pattern} then ${text} end)::${sql.raw(sqlTypeOf(value))}` : text;
    const found = matching({ ...clause, where: sql`${column(clause.table, object.id)} = ${id}` }, filter);
    return sql`when ${object.name} then exists (select ${found})`;
  });
  return cases.length > 0 ? sql`(case ${row.object} ${sql.join(cases, sql` `)} end)` : sql`null::boolean`;
}
