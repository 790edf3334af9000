import { encodeArray } from '../codecs.js';
import type { Executor, QueryOptions, Row } from '../connection/database.js';
import { drizzle, eq, type PgColumn, PgDialect, type PgTable, type SQL, sql } from '../drizzle.js';

export type { Executor };

const dialect = new PgDialect();
const asText = (params: unknown[]) => params.map((param) => (param === null ? null : String(param)));

/** Drizzle would wrap a rejection in an error that quotes the parameters. One from reading `rows` gets through as is. */
const failure = (error: unknown) => ({
  get rows(): never {
    throw error;
  },
});

export const PREPARED: QueryOptions = { prepare: true };

/** Building a query takes up to half a millisecond, so frequent ones use `byId` or plain SQL. */
export function orm(db: Pick<Executor, 'query'>, options?: QueryOptions) {
  const send = (text: string, params: unknown[]) =>
    db.query(text, asText(params), options).then((rows) => ({ rows }), failure);
  return drizzle(send, {}, () => dialect);
}

export type Orm = ReturnType<typeof orm>;

/** Builds a lookup once. Drizzle sends it before it first awaits, so concurrent calls keep their own executors. */
export function byId<T>(
  build: (db: Orm, id: SQL) => { prepare(name: string): { execute(values: { id: string }): Promise<T[]> } },
) {
  let current: Executor;
  const proxy = orm({ query: (...args) => current.query(...args) }, PREPARED);
  const query = build(proxy, sql`${sql.placeholder('id')}`).prepare('');
  return async (db: Executor, id: string): Promise<T | undefined> => {
    current = db;
    return (await query.execute({ id }))[0];
  };
}

export function execute(db: Executor, statement: SQL): Promise<Row[]> {
  const { sql: text, params } = dialect.sqlToQuery(statement);
  return db.query(text, asText(params));
}

/** Skips locked rows. `where` may end in `order by`. Gives the highest deleted id if there may be more. */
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
export const anyOf = (column: PgColumn, values: readonly string[]): SQL => sql`${column} = any(${textArray(values)})`;

export const now = sql`now()`;

/** In hours, so that it does not depend on the time zone of the connection. Null without `days`. */
export const daysAgo = (days?: number): SQL => sql`now() - make_interval(hours => 24 * ${days ?? null}::integer)`;

/** No condition if the value is absent. */
export const ifGiven = (column: PgColumn, value?: string, compare = eq): SQL | undefined =>
  value === undefined ? undefined : compare(column, value);

/** Newest first, by ids that grow with time. */
export interface Newest {
  readonly limit: number;
  readonly before?: string;
}
