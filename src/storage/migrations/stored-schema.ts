import { isDeepStrictEqual } from 'node:util';
import { SetupError } from '../../common/errors.js';
import { shortHash } from '../../common/identifiers.js';
import type { FieldTypeName } from '../../fields/spec.js';
import type { Executor } from '../connection/database.js';
import { sql } from '../drizzle.js';
import { FORMAT_VERSION, internalParts } from '../internal/ddl.js';
import { execute, isAny, orm } from '../internal/orm.js';
import { objects, parts } from '../internal/tables.js';
import { INTERNAL_SCHEMA, type OwnLink } from '../layout.js';
import { qualifiedName, quoteText } from '../quoting.js';
import type { Checks } from './checks.js';
import { type DbTable, inspect } from './inspect.js';

/** What PostgreSQL's catalog does not record about a field. */
export interface StoredField {
  readonly name: string;
  readonly column: string | null;
  readonly link?: OwnLink;
  readonly type: FieldTypeName;
  readonly multiple: boolean;
  readonly required: boolean;
  /** The stored values are known to pass these. */
  readonly checks: Checks;
  readonly counter?: { readonly sequence: string; readonly format?: string };
  /** The entries of `renamed_from` that have had their effect. */
  readonly formerNames: readonly string[];
  /** It has left the metadata, and its data is kept. */
  readonly removed?: true;
}

/** The gateway drops only what is listed here, never what others have added. */
export interface StoredObject {
  readonly name: string;
  readonly schema: string;
  readonly table: string;
  readonly fields: readonly StoredField[];
  /** The constraints and indexes of the table and its link tables. */
  readonly keys: readonly string[];
  readonly formerNames: readonly string[];
  readonly removed?: true;
}

export interface StoredSchema {
  /** By qualified name. */
  readonly tables: ReadonlyMap<string, DbTable>;
  readonly records: readonly StoredObject[];
  /** Statements that upgrade the internal tables. */
  readonly upgrade: readonly string[];
}

async function checkFormat(executor: Executor): Promise<void> {
  const version = Number((await executor.query('select max(version) from objectgate.format'))[0]?.[0]);
  if (version <= FORMAT_VERSION) return;
  throw new SetupError(
    `This database was written by a newer objectgate (format ${version}, and this one knows ${FORMAT_VERSION}): upgrade objectgate.`,
  );
}

export async function readStoredSchema(executor: Executor, schemas: readonly string[]): Promise<StoredSchema> {
  const tables = await inspect(executor, [INTERNAL_SCHEMA, ...schemas]);
  const started = tables.has(qualifiedName(INTERNAL_SCHEMA, 'format'));
  // First and by itself, since a newer format may have changed the other tables.
  if (started) await checkFormat(executor);
  const query = sql`select (select json_object_agg(name, hash) from ${parts}),
    (select json_agg(record order by schema, name) from ${objects} where ${isAny(objects.schema, schemas)})`;
  const [applied, records] = (started && (await execute(executor, query))[0]) || [];
  const hashes: Record<string, string> = JSON.parse(applied ?? '{}');
  const upgrade = Object.entries(internalParts).flatMap(([name, statements]) => {
    const hash = shortHash(statements.join(';'));
    const note = `insert into objectgate.parts values (${quoteText(name)}, '${hash}') on conflict (name) do update set hash = excluded.hash`;
    return hashes[name] === hash ? [] : [...statements, note];
  });
  return { tables, records: JSON.parse(records ?? '[]'), upgrade };
}

/** Replaces the records that were read with `next`, writing only those that differ. */
export async function writeRecords(
  executor: Executor,
  { records }: StoredSchema,
  next: readonly StoredObject[],
): Promise<void> {
  const stored: StoredObject[] = JSON.parse(JSON.stringify(next));
  const missingFrom =
    (others: readonly StoredObject[]) =>
    (record: StoredObject): boolean =>
      !others.some((other) => other.table === record.table && isDeepStrictEqual(other, record));
  const [stale, fresh] = [records.filter(missingFrom(stored)), stored.filter(missingFrom(records))];
  const given = (list: StoredObject[]) => sql`from jsonb_array_elements(${JSON.stringify(list)}) r`;
  const keys = sql`select r ->> 'schema', r ->> 'table'`;
  const isStale = sql`(schema, name) in (${keys} ${given(stale)})`;
  const rows = sql`${keys}, r ${given(fresh)}`;
  if (stale.length) await orm(executor).delete(objects).where(isStale);
  if (fresh.length) await orm(executor).insert(objects).select(rows);
}
