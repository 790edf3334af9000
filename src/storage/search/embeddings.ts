import { shortHash } from '../../common/identifiers.js';
import type { ObjectModel } from '../../model/object.js';
import { embeddingHashOf } from '../../model/search.js';
import { codecs, encodeArray, sqlTypeOf } from '../codecs.js';
import type { Database, Executor } from '../connection/database.js';
import { pgvectorType } from '../connection/extensions.js';
import { and, eq } from '../drizzle.js';
import { isAny, orm } from '../internal/orm.js';
import { embeddings } from '../internal/tables.js';
import { placeOf, quoteName, quoteText } from '../quoting.js';
import { fitsHnsw, hnswOver } from './indexes.js';

export const EMBEDDINGS = 'objectgate.embeddings';

export interface Embedding {
  readonly id: string;
  readonly textHash: string;
  /** Null for a record without text. */
  readonly vector: readonly number[] | null;
}

const recipe = ({ semanticSearch }: ObjectModel): string => (semanticSearch ? embeddingHashOf(semanticSearch) : '');

/** The condition for an object's current embeddings. It has no parameters, to match a partial index. */
export function embeddingsOf(object: ObjectModel, dimension: number, prefix = ''): string {
  const made = `${prefix}recipe = ${quoteText(recipe(object))} and cardinality(${prefix}vector) = ${dimension}`;
  return `${prefix}object = ${quoteText(object.name)} and ${made}`;
}

/** Returns the dimension of the object's current embeddings, if it has any. */
export async function storedDimension(db: Executor, object: ObjectModel): Promise<number | undefined> {
  const [row] = await db.query(
    `select cardinality(vector) from ${EMBEDDINGS} where object = $1 and recipe = $2 and vector is not null limit 1`,
    [object.name, recipe(object)],
  );
  return row && Number(row[0]);
}

/** Returns text hashes by id, for the records embedded with the current settings. */
export async function textHashes(
  db: Executor,
  object: ObjectModel,
  ids: readonly string[],
): Promise<Map<string, string>> {
  const { record_id, text_hash } = embeddings;
  const where = and(eq(embeddings.object, object.name), eq(embeddings.recipe, recipe(object)), isAny(record_id, ids));
  const rows = await orm(db).select({ record_id, text_hash }).from(embeddings).where(where);
  return new Map(rows.map((row) => [row.record_id, row.text_hash]));
}

/** Sets a lock timeout below the deadlock timeout, so that the job fails and never a caller's write. */
export async function yieldToWriters(transaction: Executor): Promise<void> {
  await transaction.query("set local lock_timeout = '500ms'");
}

/** Stores embeddings, with the vectors in the `target_field` if there is one. */
export async function saveEmbeddings(db: Executor, object: ObjectModel, made: readonly Embedding[]): Promise<void> {
  if (made.length === 0) return;
  const target = object.semanticSearch?.target;
  const given = 'unnest($1::text[], $2::text[], $3::text[]) given(id, hash, vector)';
  const params = [
    encodeArray(made.map(({ id }) => id)),
    encodeArray(made.map(({ textHash }) => textHash)),
    encodeArray(made.map(({ vector }) => vector && codecs.vector.encode(vector))),
  ];
  await db.query(
    `insert into ${EMBEDDINGS} select $4, id, $5, hash, ${target ? 'null' : 'vector::real[]'} from ${given}
     on conflict (object, record_id) do update
     set recipe = excluded.recipe, text_hash = excluded.text_hash, vector = excluded.vector`,
    [...params, object.name, recipe(object)],
  );
  if (!target) return;
  const { id } = object;
  await db.query(
    `update ${placeOf(object)} t set ${quoteName(target.column ?? target.name)} = given.vector::real[]
     from ${given} where t.${quoteName(id.column ?? id.name)} = given.id::${sqlTypeOf(id.value)}`,
    params,
  );
}

export async function forgetEmbeddings(db: Executor, object: ObjectModel, ids: readonly string[]): Promise<void> {
  const where = and(eq(embeddings.object, object.name), isAny(embeddings.record_id, ids));
  if (ids.length > 0) await orm(db).delete(embeddings).where(where);
}

/** Creates or replaces the index of an object's embeddings. Returns false while their dimension is unknown. */
export async function indexEmbeddings(database: Database, object: ObjectModel): Promise<boolean> {
  const dimension = await storedDimension(database, object);
  if (!dimension || !fitsHnsw(dimension, database.features)) return dimension !== undefined;
  const rows = embeddingsOf(object, dimension);
  const family = `embeddings_${shortHash(object.name)}_`;
  const name = family + shortHash(rows);
  await database.transaction(async (db) => {
    await db.query("select set_config('statement_timeout', '0', true), pg_advisory_xact_lock(hashtext($1))", [family]);
    const found = await db.query(
      "select indexname from pg_indexes where schemaname = 'objectgate' and starts_with(indexname::text, $1)",
      [family],
    );
    const names = found.map(([one]) => String(one));
    await yieldToWriters(db);
    for (const old of names.filter((one) => one !== name)) await db.query(`drop index objectgate.${quoteName(old)}`);
    if (names.includes(name)) return;
    const method = hnswOver(`(vector::${pgvectorType(database.features, dimension)})`, database.features);
    await db.query(`create index ${name} on ${EMBEDDINGS} ${method} where ${rows}`);
  });
  return true;
}
