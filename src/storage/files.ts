import { encodeArray } from './codecs.js';
import type { Executor } from './connection/database.js';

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

const PREPARED = { prepare: true };

/** Until `finishFile`, the file has no value and is not found. */
export async function beginFile(db: Executor, id: string): Promise<void> {
  await db.query('insert into objectgate.files (id) values ($1::text)', [id], PREPARED);
}

export async function addChunk(db: Executor, id: string, position: number, bytes: Buffer): Promise<void> {
  const insert = "insert into objectgate.file_chunks values ($1::text, $2::integer, decode($3::text, 'hex'))";
  await db.query(insert, [id, `${position}`, bytes.toString('hex')], PREPARED);
}

export async function finishFile(db: Executor, value: FileValue): Promise<void> {
  const update = 'update objectgate.files set value = $2::jsonb, touched_at = now() where id = $1::text';
  await db.query(update, [value.id, JSON.stringify(value)], PREPARED);
}

export async function discardFiles(db: Executor, ids: readonly string[]): Promise<void> {
  await db.query('delete from objectgate.files where id = any($1::text[])', [encodeArray(ids)]);
}

export async function readChunk(db: Executor, id: string, position: number): Promise<Buffer | undefined> {
  const select =
    "select encode(bytes, 'hex') from objectgate.file_chunks where file_id = $1::text and position = $2::integer";
  const [[hex] = []] = await db.query(select, [id, `${position}`], PREPARED);
  return hex ? Buffer.from(hex, 'hex') : undefined;
}

/** With `hold`, no sweep takes them until the transaction ends. */
export async function findFiles(db: Executor, ids: readonly string[], hold = false): Promise<StoredFile[]> {
  const select = 'select value, was_attached from objectgate.files where id = any($1::text[]) and value is not null';
  const rows = await db.query(hold ? `${select} for key share` : select, [encodeArray(ids)], PREPARED);
  return rows.map(([value, attached]) => ({ value: JSON.parse(value ?? ''), wasAttached: attached === 't' }));
}

/** The ids of the records that hold any of these files, by the name of their object. */
export async function findHolders(db: Executor, ids: readonly string[]): Promise<Map<string, string[]>> {
  const select = `select object, json_agg(distinct record_id) from objectgate.file_links
where file_id = any($1::text[]) group by object`;
  const rows = await db.query(select, [encodeArray(ids)], PREPARED);
  return new Map(rows.map(([object, records]) => [object ?? '', JSON.parse(records ?? '')]));
}

/** In the order of their ids, so that two writes cannot each wait for a file that the other has. */
const touching = (change: string): string => `with changed as (${change} returning file_id),
locked as (select id from objectgate.files where id in (select file_id from changed) order by id for no key update)
update objectgate.files set was_attached = true, touched_at = now() where id in (select id from locked)`;

const PAIRS = 'select * from unnest($2::text[], $3::text[])';
const LINK = touching(`insert into objectgate.file_links (file_id, record_id, object)
select *, $1::text from (${PAIRS}) pairs on conflict do nothing`);
const UNLINK = touching(
  `delete from objectgate.file_links where object = $1::text and (file_id, record_id) in (${PAIRS})`,
);
const UNLINK_RECORDS = touching(
  'delete from objectgate.file_links where object = $1::text and record_id = any($2::text[])',
);

const changingLinks =
  (statement: string) =>
  async (db: Executor, object: string, links: readonly FileLink[]): Promise<void> => {
    if (links.length === 0) return;
    const columns = [links.map(({ fileId }) => fileId), links.map(({ recordId }) => recordId)];
    await db.query(statement, [object, ...columns.map(encodeArray)], PREPARED);
  };

export const linkFiles = changingLinks(LINK);
export const unlinkFiles = changingLinks(UNLINK);

export async function unlinkRecords(db: Executor, object: string, recordIds: readonly string[]): Promise<void> {
  await db.query(UNLINK_RECORDS, [object, encodeArray(recordIds)], PREPARED);
}

const FILES_PER_SWEEP = 20;

/** Deletes a few of the files that no record has held for this long. True when there may be more. */
export async function deleteUnheldFiles(db: Executor, hours: number): Promise<boolean> {
  const rows = await db.query(
    `delete from objectgate.files where id in (
  select id from objectgate.files file where touched_at < now() - make_interval(hours => $1::integer)
  and not exists (select from objectgate.file_links where file_id = file.id)
  limit ${FILES_PER_SWEEP} for update skip locked) returning 1`,
    [`${hours}`],
  );
  return rows.length === FILES_PER_SWEEP;
}
