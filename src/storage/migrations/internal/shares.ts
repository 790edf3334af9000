import type { InternalPart } from './part.js';

/** Records shared with single users. */
export const shares: InternalPart = {
  name: 'shares',
  statements: [
    `create table if not exists objectgate.shares (
  object text collate "C", record_id text collate "C", user_id text collate "C",
  can_read boolean not null default false, can_update boolean not null default false,
  can_delete boolean not null default false, primary key (object, user_id, record_id))`,
    'create index if not exists shares_by_record on objectgate.shares (object, record_id)',
  ],
  objectTables: ['shares'],
};
