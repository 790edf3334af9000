/** Raise it when an older gateway would misread or damage what this one stores. */
export const FORMAT_VERSION = 1;

/**
 * The statements that create the gateway's own tables, by feature and in order. All of a feature's statements run
 * again whenever one of them changes, so each must be idempotent. Only ever append.
 */
export const internalParts: Readonly<Record<string, readonly string[]>> = {
  bookkeeping: [
    'create table if not exists objectgate.format (version integer not null)',
    `insert into objectgate.format select ${FORMAT_VERSION} where not exists (select from objectgate.format)`,
    `update objectgate.format set version = ${FORMAT_VERSION}`,
    'create table if not exists objectgate.parts (name text primary key, hash text not null)',
    `create table if not exists objectgate.objects (
  schema text, name text, record jsonb not null, primary key (schema, name))`,
    `create table if not exists objectgate.migrations (
  id bigint generated always as identity primary key, applied_at timestamptz not null default now(),
  allow_data_loss boolean not null, statements text[] not null)`,
  ],
  seeds: [
    'create table if not exists objectgate.seed_files (hash text primary key)',
    `create table if not exists objectgate.seed_records (
  object text collate "C", key text collate "C", primary key (object, key))`,
  ],
  shares: [
    `create table if not exists objectgate.shares (
  object text collate "C", record_id text collate "C", user_id text collate "C",
  can_read boolean not null default false, can_update boolean not null default false,
  can_delete boolean not null default false, primary key (object, user_id, record_id))`,
    'create index if not exists shares_by_record on objectgate.shares (object, record_id)',
  ],
  rates: [
    `create table if not exists objectgate.rates (
  key text collate "C" primary key, attempts integer not null, resets_at timestamptz not null)`,
    'create index if not exists rates_by_reset on objectgate.rates (resets_at)',
  ],
  audit: [
    `create table if not exists objectgate.audit_log (
  id bigint generated always as identity primary key, at timestamptz not null default now(),
  object text collate "C" not null, record_id text collate "C", event text not null, user_id text collate "C",
  roles jsonb not null, changes jsonb, details jsonb)`,
    'create index if not exists audit_log_by_record on objectgate.audit_log (object, record_id, id)',
    'create index if not exists audit_log_by_time on objectgate.audit_log (object, at)',
    'create index if not exists audit_log_by_user on objectgate.audit_log (user_id, at)',
  ],
  files: [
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
  embeddings: [
    `create table if not exists objectgate.embeddings (
  object text collate "C", record_id text collate "C", recipe text not null, text_hash text not null, vector real[],
  primary key (object, record_id))`,
  ],
  interests: [
    `create table if not exists objectgate.interests (
  gateway uuid, key text collate "C", topic text collate "C" not null, caller text, until timestamptz not null,
  primary key (gateway, key))`,
  ],
  workflows: [
    'create table if not exists objectgate.workflow_versions (version text primary key, definition text not null)',
    `create table if not exists objectgate.workflow_runs (
  id text collate "C" primary key, workflow text collate "C" not null, version text not null,
  object text collate "C", record_id text collate "C", parent_id text collate "C",
  status text not null default 'running', state text not null, error text, started_by text,
  started_at timestamptz not null default now(), ended_at timestamptz)`,
    `alter table objectgate.workflow_runs add column if not exists record_deleted boolean not null default false,
  add column if not exists covered text, add column if not exists outdated boolean not null default false`,
    `create unique index if not exists workflow_runs_one_active on objectgate.workflow_runs (object, record_id, workflow)
  where status = 'running' and not record_deleted`,
    'drop index if exists objectgate.workflow_runs_active',
    "create index if not exists workflow_runs_failed on objectgate.workflow_runs (object) where status = 'failed'",
    'create index if not exists workflow_runs_by_record on objectgate.workflow_runs (object, record_id, id)',
    'create index if not exists workflow_runs_by_name on objectgate.workflow_runs (workflow, id)',
    `create index if not exists workflow_runs_by_parent on objectgate.workflow_runs (parent_id)
  where parent_id is not null`,
    `create table if not exists objectgate.workflow_tasks (
  id text collate "C" primary key, position bigint generated always as identity,
  run_id text collate "C" not null references objectgate.workflow_runs on delete cascade,
  parent_id text collate "C", step text not null, status text not null,
  attempt integer not null default 1, failures integer not null default 0, timer integer not null default 0,
  assignees jsonb, watched text, action text, comment text, user_id text, error text,
  due_at timestamptz, started_at timestamptz not null default now(), ended_at timestamptz)`,
    'create index if not exists workflow_tasks_by_run on objectgate.workflow_tasks (run_id)',
    `create index if not exists workflow_tasks_by_assignee on objectgate.workflow_tasks using gin (assignees)
  where status = 'waiting'`,
    'alter table objectgate.workflow_runs add column if not exists removed boolean not null default false',
  ],
  notifications: [
    `create table if not exists objectgate.notifications (
  id text collate "C" primary key, audience jsonb not null, subject text not null, body text,
  object text collate "C", record_id text collate "C", created_at timestamptz not null default now())`,
    'create index if not exists notifications_by_audience on objectgate.notifications using gin (audience)',
    `create table if not exists objectgate.notification_reads (
  notification_id text collate "C" references objectgate.notifications on delete cascade, user_id text collate "C",
  primary key (notification_id, user_id))`,
    'create index if not exists notifications_by_record on objectgate.notifications (object, record_id)',
    'alter table objectgate.notification_reads add column if not exists read_at timestamptz not null default now()',
  ],
  sign_outs: [
    `create table if not exists objectgate.sign_outs (
  object text collate "C", user_id text collate "C", count integer not null default 1, primary key (object, user_id))`,
  ],
};

/** Tables whose rows are renamed and dropped with their object. The audit log's are only renamed. */
export const OBJECT_TABLES = [
  'seed_records',
  'shares',
  'file_links',
  'embeddings',
  'workflow_runs',
  'notifications',
  'sign_outs',
];
