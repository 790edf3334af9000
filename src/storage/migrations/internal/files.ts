import type { InternalPart } from './part.js';

/** Uploads, their bytes, and the records that hold them. */
export const files: InternalPart = {
  name: 'files',
  statements: [
    `create table if not exists objectgate.files (
  id text collate "C" primary key, value jsonb, was_attached boolean not null default false,
  touched_at timestamptz not null default now())`,
    `create table if not exists objectgate.file_chunks (
  file_id text collate "C" references objectgate.files on delete cascade, position integer, bytes bytea not null,
  primary key (file_id, position))`,
    // Most large files are compressed already.
    'alter table objectgate.file_chunks alter bytes set storage external',
    `create table if not exists objectgate.file_links (
  file_id text collate "C" references objectgate.files, object text collate "C", record_id text collate "C",
  primary key (file_id, object, record_id))`,
    'create index if not exists file_links_by_record on objectgate.file_links (object, record_id)',
  ],
  objectTables: ['file_links'],
};
