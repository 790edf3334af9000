import type { KindName } from '../../fields/spec.js';
import type { Caller } from '../../model/caller.js';
import type { Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { sqlTypeOf } from '../codecs.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { sql } from '../drizzle.js';
import { matching } from './expressions.js';
import { column, fromTable } from './from.js';
import { StatementBuilder } from './statement.js';
import { qualified } from './tables.js';

/** Which records of each object a caller may know of. */
export interface VisibleRecords {
  readonly features: DatabaseFeatures;
  readonly caller: Caller;
  readonly filters: ReadonlyMap<ObjectModel, Predicate>;
}

/** The start of a statement's conditions. `bind` adds a further parameter, and gives its placeholder. */
export interface VisibleRows {
  readonly inScope: string;
  readonly params: (string | null)[];
  bind(value: string | null): string;
}

/** Text that fits each kind of id, so that the cast cannot fail on an id from before a migration. */
const ID_PATTERNS: Partial<Record<KindName, string>> = {
  uuid: '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$',
  serial: '^-?[0-9]{1,18}$',
};

/**
 * For one of the gateway's own tables, with the columns `object` and `record_id`. `inScope` says whether the row's
 * record is stored and passes its object's filter. It is null for an object that has no filter.
 */
export function visibleRows({ features, caller, filters }: VisibleRecords, alias: string): VisibleRows {
  const builder = new StatementBuilder(features);
  const text = qualified(alias, 'record_id');
  const cases = Array.from(filters, ([object, filter]) => {
    const source = fromTable(builder, object);
    const { value } = object.id;
    const pattern = ID_PATTERNS[value.kind];
    const id = pattern ? sql`(case when ${text} ~ ${pattern} then ${text} end)::${sql.raw(sqlTypeOf(value))}` : text;
    const found = matching({ ...source, where: sql`${column(source.scope, object.id)} = ${id}` }, filter);
    return sql`when ${object.name} then exists (select ${found})`;
  });
  const statement = builder.finish(
    cases.length > 0 ? sql`(case ${qualified(alias, 'object')} ${sql.join(cases, sql` `)} end)` : sql`null::boolean`,
  );
  const params = statement.bind({ caller, literals: [], inputs: [], now: new Date() });
  return { inScope: statement.text, params, bind: (value) => `$${params.push(value)}` };
}
