import { encodeArray } from '../codecs.js';
import { and, eq, sql } from '../drizzle.js';
import { deleteBatch, type Executor, isAny, now, orm, PREPARED } from './orm.js';
import { fileChunks, fileLinks, files } from './tables.js';

/** What a file field holds for an upload. */
export interface FileValue {
  readonly id: string;
  readonly name: string;
  readonly original_name: string;
  readonly url: string;
  readonly size: number;
  readonly type: string;
  readonly width?: number;
  readonly height?: number;
  readonly uploaded_at: string;
  readonly uploaded_by: string | null;
}

export interface StoredFile {
  readonly value: FileValue;
  readonly wasAttached: boolean;
}

export interface FileLink {
  readonly fileId: string;
  readonly recordId: string;
}

/** Starts an upload, which cannot be found until `finishFile`. */
export async function beginFile(db: Executor, id: string): Promise<void> {
  await orm(db, PREPARED).insert(files).values({ id });
}

export async function addChunk(db: Executor, id: string, position: number, bytes: Buffer): Promise<void> {
  await orm(db, PREPARED).insert(fileChunks).values({ file_id: id, position, bytes });
}

export async function finishFile(db: Executor, value: FileValue): Promise<void> {
  await orm(db, PREPARED).update(files).set({ value, touched_at: now }).where(eq(files.id, value.id));
}

export async function discardFiles(db: Executor, ids: readonly string[]): Promise<void> {
  await orm(db).delete(files).where(isAny(files.id, ids));
}

export async function readChunk(db: Executor, id: string, position: number): Promise<Buffer | undefined> {
  const where = and(eq(fileChunks.file_id, id), eq(fileChunks.position, position));
  return (await orm(db, PREPARED).select().from(fileChunks).where(where))[0]?.bytes;
}

/** Finds finished uploads. With `hold`, they cannot be deleted until the transaction ends. */
export async function findFiles(db: Executor, ids: readonly string[], hold = false): Promise<StoredFile[]> {
  const found = orm(db, PREPARED).select().from(files).where(isAny(files.id, ids));
  const rows = await (hold ? found.for('key share') : found);
  return rows.flatMap(({ value, was_attached }) => (value ? { value, wasAttached: was_attached } : []));
}

/** The ids of the records that hold any of these files, by the name of their object. */
export async function findHolders(db: Executor, ids: readonly string[]): Promise<Map<string, string[]>> {
  const select = `select object, json_agg(distinct record_id) from objectgate.file_links
where file_id = any($1::text[]) group by object`;
  const rows = await db.query(select, [encodeArray(ids)], PREPARED);
  return new Map(rows.map(([object, records]) => [object ?? '', JSON.parse(records ?? '')]));
}

/** Locks the files in id order, to avoid deadlocks. */
const touching = (change: string): string => `with changed as (${change} returning file_id),
locked as (select id from objectgate.files where id in (select file_id from changed) order by id for no key update)
update objectgate.files set was_attached = true, touched_at = now() where id in (select id from locked)`;

const PAIRS = 'select * from unnest($2::text[], $3::text[])';
const LINK = touching(`insert into objectgate.file_links (file_id, record_id, object)
select *, $1::text from (${PAIRS}) pairs on conflict do nothing`);
const unlinking = (condition: string): string =>
  touching(`delete from objectgate.file_links where object = $1::text and ${condition}`);
const UNLINK_RECORDS = unlinking('record_id = any($2::text[])');

const changingLinks =
  (statement: string) =>
  async (db: Executor, object: string, links: readonly FileLink[]): Promise<void> => {
    if (links.length === 0) return;
    const columns = [links.map(({ fileId }) => fileId), links.map(({ recordId }) => recordId)];
    await db.query(statement, [object, ...columns.map(encodeArray)], PREPARED);
  };

export const linkFiles = changingLinks(LINK);
export const unlinkFiles = changingLinks(unlinking(`(file_id, record_id) in (${PAIRS})`));

export async function unlinkRecords(db: Executor, object: string, recordIds: readonly string[]): Promise<void> {
  await db.query(UNLINK_RECORDS, [object, encodeArray(recordIds)], PREPARED);
}

const FILES_PER_SWEEP = 20;

/** Deletes a few of the files that no record has held for this long. True when there may be more. */
export async function deleteUnheldFiles(db: Executor, hours: number): Promise<boolean> {
  const unheld = sql`touched_at < now() - make_interval(hours => ${hours})
    and not exists (select from ${fileLinks} where file_id = ${files.id})`;
  return (await deleteBatch(db, files, FILES_PER_SWEEP, unheld)) !== undefined;
}
