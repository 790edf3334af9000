import { SetupError } from '../common/errors.js';
import type { Catalog } from '../model/catalog.js';
import { checkForeignKeys, deferForeignKeys } from './bulk-load.js';
import { encodeArray } from './codecs.js';
import type { Database, Executor } from './connection/database.js';
import { JOBS_SCHEMA, JobStore } from './jobs/store.js';
import { INTERNAL_SCHEMA } from './layout.js';
import { migrate } from './migrations/migrate.js';
import { quoteName } from './quoting.js';

const BATCH_ROWS = 1000;
/** For rows that hold file chunks. */
const BATCH_CHUNKS = 16;
/** These describe a database or its gateways, and the target has its own. */
const NOT_COPIED = ['format', 'parts', 'objects', 'migrations', 'interests'];

/** In creation order, so that a non-deferrable foreign key points to an earlier table. */
const TABLES = `
  select format('%I.%I', nspname, relname), json_agg(json_build_array(attname, format_type(atttypid, atttypmod)))
  from pg_class class join pg_namespace schema on schema.oid = relnamespace
  join pg_attribute on attrelid = class.oid and attnum > 0 and not attisdropped and attgenerated = ''
  where relkind in ('r', 'p') and (nspname = any($1::text[]) or nspname = '${JOBS_SCHEMA}' and relname = 'job')
    and not (nspname = '${INTERNAL_SCHEMA}' and relname = any($2::text[]))
  group by class.oid, nspname order by class.oid`;

const SEQUENCES = `select format('%I.%I', schemaname, sequencename), last_value from pg_sequences
  where schemaname = any($1::text[]) and last_value is not null`;

/** Column types by name. */
type Columns = ReadonlyMap<string, string>;

async function tablesOf(db: Executor, schemas: string): Promise<Map<string, Columns>> {
  const rows = await db.query(TABLES, [schemas, encodeArray(NOT_COPIED)]);
  return new Map(rows.map(([name, columns]) => [String(name), new Map(JSON.parse(String(columns)))]));
}

async function assertEmpty(target: Executor, schemas: string, wanted: ReadonlyMap<string, Columns>): Promise<void> {
  for (const table of (await tablesOf(target, schemas)).keys()) {
    if (!wanted.has(table) || (await target.query(`select from ${table} limit 1`)).length === 0) continue;
    throw new SetupError(`The server's table ${table} has rows already. Copy into a new database.`);
  }
}

function assertColumnsExist(from: ReadonlyMap<string, Columns>, to: ReadonlyMap<string, Columns>): void {
  const missing = [...from].flatMap(([table, columns]) => {
    const made = to.get(table);
    return made ? [...columns.keys()].filter((name) => !made.has(name)).map((name) => `${table}.${name}`) : [table];
  });
  if (missing.length === 0) return;
  throw new SetupError(
    `The files do not describe ${missing.join(', ')}, so nothing was copied. Put them back in the files, or drop them with \`objectgate migrate --allow-data-loss\`.`,
  );
}

/** Copies as text, which is lossless. */
async function copyRows(
  source: Executor,
  target: Executor,
  table: string,
  from: Columns,
  to: Columns,
): Promise<number> {
  const names = [...from.keys()];
  const list = names.map(quoteName).join(', ');
  const values = names.map((name) => {
    const losesPgvector = from.get(name)?.startsWith('vector') && to.get(name) === 'real[]';
    return `${losesPgvector ? `translate(${quoteName(name)}, '[]', '{}')` : quoteName(name)}::${to.get(name)}`;
  });
  const insert = `insert into ${table} (${list}) overriding system value select ${values.join(', ')}
    from unnest(${names.map((_, index) => `$${index + 1}::text[]`).join(', ')}) given(${list})`;
  const fetch = `fetch ${[...from.values()].includes('bytea') ? BATCH_CHUNKS : BATCH_ROWS} from copied`;
  let count = 0;
  await source.query(`declare copied no scroll cursor for select ${list} from ${table}`);
  for (let rows = await source.query(fetch); rows.length > 0; rows = await source.query(fetch)) {
    const columns = names.map((_, index) => encodeArray(rows.map((row) => row[index] ?? null)));
    await target.query(insert, columns);
    count += rows.length;
  }
  await source.query('close copied');
  return count;
}

/** Copies the app's and the gateway's tables to `target` in one transaction. Returns the row counts. */
export async function copyDatabase(source: Database, target: Database, catalog: Catalog): Promise<Map<string, number>> {
  const schemas = encodeArray([INTERNAL_SCHEMA, ...Array.from(catalog.objects.values(), ({ schema }) => schema)]);
  await migrate(source, catalog);
  const from = await tablesOf(source, schemas);
  await assertEmpty(target, schemas, from);
  await migrate(target, catalog);
  if (from.has(`${JOBS_SCHEMA}.job`)) {
    await JobStore.open(target, (await source.query(`select name from ${JOBS_SCHEMA}.queue`)).map(String));
  }
  const to = await tablesOf(target, schemas);
  assertColumnsExist(from, to);

  const counts = new Map<string, number>();
  await source.transaction((reading) =>
    target.transaction(async (writing) => {
      await deferForeignKeys(writing);
      for (const [table, columns] of to) {
        const stored = from.get(table);
        if (stored) counts.set(table, await copyRows(reading, writing, table, stored, columns));
      }
      await checkForeignKeys(writing);
      for (const row of await reading.query(SEQUENCES, [schemas])) {
        await writing.query('select setval(to_regclass($1), $2::bigint)', row);
      }
      for (const table of counts.keys()) await writing.query(`analyze ${table}`);
    }),
  );
  return counts;
}
