import type { InternalPart } from './part.js';

/** Which data files and records have been loaded, so that each is loaded once. */
export const seeds: InternalPart = {
  name: 'seeds',
  statements: [
    'create table if not exists objectgate.seed_files (hash text primary key)',
    `create table if not exists objectgate.seed_records (
  object text collate "C", key text collate "C", primary key (object, key))`,
  ],
  objectTables: ['seed_records'],
  // A hash only saves reading a file again, and the dropped object's files must be read if it comes back.
  afterDrop: ['delete from objectgate.seed_files'],
};
