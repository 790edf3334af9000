import type { InternalPart } from './part.js';

export const audit: InternalPart = {
  name: 'audit',
  statements: [
    `create table if not exists objectgate.audit_log (
  id bigint generated always as identity primary key, at timestamptz not null default now(),
  object text collate "C" not null, record_id text collate "C", event text not null, user_id text collate "C",
  roles jsonb not null, changes jsonb, details jsonb)`,
    'create index if not exists audit_log_by_record on objectgate.audit_log (object, record_id, id)',
    'create index if not exists audit_log_by_time on objectgate.audit_log (object, at)',
    'create index if not exists audit_log_by_user on objectgate.audit_log (user_id, at)',
  ],
  historyTables: ['audit_log'],
};
