import type { Data } from '../../common/values.js';
import { encodeArray } from '../codecs.js';
import type { Executor, QueryOptions, Row } from '../connection/database.js';
import { drizzle, eq, type PgColumn, PgDialect, type PgTable, type SQL, sql } from '../drizzle.js';

export type { Executor };

const dialect = new PgDialect();
const asText = (params: unknown[]) => params.map((param) => (param === null ? null : String(param)));

/** Drizzle wraps a rejection in an error that quotes the parameters. It lets through an error from reading `rows`. */
const failure = (error: unknown) => ({
  get rows(): never {
    throw error;
  },
});

const send = (db: Executor, text: string, params: unknown[], options?: QueryOptions) =>
  db.query(text, asText(params), options).then((rows) => ({ rows }), failure);

export const PREPARED: QueryOptions = { prepare: true };

/** Drizzle's builder on an executor. Building takes up to half a millisecond, so frequent queries use `prepared`. */
export const orm = (db: Executor, options?: QueryOptions) =>
  drizzle(
    (text, params) => send(db, text, params, options),
    {},
    () => dialect,
  );

export type Orm = ReturnType<typeof orm>;

/** Builds a query once, for any executor. All of its values must come from `param`, by their position in the call. */
export function prepared<Result>(
  build: (
    db: Orm,
    param: (index: number) => SQL,
  ) => { prepare(name: string): { execute(values: Data): Promise<Result> } },
): (db: Executor, ...values: (string | null)[]) => Promise<Result> {
  // Drizzle ties a query to one connection, so each value carries the executor of its call.
  const proxy = drizzle(
    (text, params) =>
      send(
        params[0].db,
        text,
        params.map(({ value }) => value),
        PREPARED,
      ),
    {},
    () => dialect,
  );
  const query = build(proxy, (index) => sql`${sql.placeholder(String(index))}`).prepare('');
  return (db, ...values) => query.execute(Object.fromEntries(values.map((value, index) => [index, { db, value }])));
}

export function execute(db: Executor, statement: SQL): Promise<Row[]> {
  const { sql: text, params } = dialect.sqlToQuery(statement);
  return db.query(text, asText(params));
}

/** Deletes up to `limit` unlocked rows. `where` may end in `order by`. Returns the highest id if more may remain. */
export async function deleteBatch(
  db: Executor,
  table: PgTable,
  limit: number,
  where: SQL,
): Promise<string | undefined> {
  const batch = sql`select id from ${table} where ${where} limit ${limit} for update skip locked`;
  const gone = sql`delete from ${table} where id in (${batch}) returning id`;
  const [[count, lastId] = []] = await execute(db, sql`with gone as (${gone}) select count(*), max(id) from gone`);
  return Number(count) === limit ? String(lastId) : undefined;
}

/** One parameter for any number of values, unlike Drizzle's `inArray`. */
export const textArray = (values: readonly string[]): SQL => sql`${encodeArray(values)}::text[]`;
export const isAny = (column: PgColumn, values: readonly string[]): SQL => sql`${column} = any(${textArray(values)})`;

export const now = sql`now()`;

/** In hours, so that it does not depend on the time zone of the connection. Null without `days`. */
export const daysAgo = (days?: number): SQL => sql`now() - make_interval(hours => 24 * ${days ?? null}::integer)`;

/** No condition if the value is absent. */
export const ifGiven = (column: PgColumn, value?: string, compare = eq): SQL | undefined =>
  value === undefined ? undefined : compare(column, value);

/** A page of rows, newest first. `before` is an id, since ids grow with time. */
export interface Newest {
  readonly limit: number;
  readonly before?: string;
}
