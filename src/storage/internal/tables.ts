// This folder holds the gateway's own tables: definitions here, DDL in `ddl.ts`, and queries in the other files.

import { parseJson, stringifyJson } from '../../common/json.js';
import type { Data } from '../../common/values.js';
import { decodeBoolean, decodeDateTime } from '../codecs.js';
import { customType, integer, PgSchema, sql, text } from '../drizzle.js';
import { INTERNAL_SCHEMA } from '../layout.js';
import type { FileValue } from './files.js';
import { now } from './orm.js';
import type { RunStatus } from './runs.js';
import type { TaskStatus } from './tasks.js';

/** Values cross the wire as PostgreSQL's text, where Drizzle's own types expect a driver to convert them. */
const column = <T = string>(type: string, fromDriver?: (text: string) => T, toDriver?: (value: T) => string) =>
  customType<{ data: T; driverData: string }>({ dataType: () => type, fromDriver, toDriver })();

const identity = () => column('bigint').notNull().generatedAlwaysAs(sql`identity`);
const boolean = () => column('boolean', decodeBoolean);
const datetime = () => column('timestamptz', (text) => new Date(decodeDateTime(text)).toISOString());
/** With microseconds. */
const exactDatetime = () => column('timestamptz', decodeDateTime);
const json = <T>() => column<T>('jsonb', JSON.parse, JSON.stringify);
/** For JSON that may hold a user's numbers. */
const exactJson = () => column('jsonb', parseJson, stringifyJson);

const toHex = (bytes: Buffer): string => `\\x${bytes.toString('hex')}`;
const bytea = () => column('bytea', (text): Buffer => Buffer.from(text.slice(2), 'hex'), toHex);

/** These definitions produce no DDL, so each column of a composite key can be marked. */
const key = () => text().primaryKey();
const required = () => text().notNull();
const flag = () => boolean().notNull().default(false);
const stamp = () => datetime().notNull().default(now);

const { table } = new PgSchema(INTERNAL_SCHEMA);

export const format = table('format', { version: integer().notNull() });

export const parts = table('parts', { name: key(), hash: required() });

export const objects = table('objects', { schema: key(), name: key(), record: json().notNull() });

export const migrations = table('migrations', {
  id: identity().primaryKey(),
  applied_at: stamp(),
  allow_data_loss: boolean().notNull(),
  statements: column('text[]').notNull(),
});

/** Which data files and records have been loaded, so that each is loaded once. */
export const seedFiles = table('seed_files', { hash: key() });
export const seedRecords = table('seed_records', { object: key(), key: key() });

/** Records shared with single users. */
export const shares = table('shares', {
  object: key(),
  record_id: key(),
  user_id: key(),
  can_read: flag(),
  can_update: flag(),
  can_delete: flag(),
});

/** Counts of recent attempts, shared by all gateways on the database. */
export const rates = table('rates', { key: key(), attempts: integer().notNull(), resets_at: datetime().notNull() });

export const auditLog = table('audit_log', {
  id: identity().primaryKey(),
  at: exactDatetime().notNull().default(now),
  object: required(),
  record_id: text(),
  event: required(),
  user_id: text(),
  roles: json<readonly string[]>().notNull(),
  /** By field: `{ from, to }`. */
  changes: exactJson().$type<Data>(),
  details: exactJson().$type<Data>(),
});

/** Uploads, their bytes, and the records that hold them. */
export const files = table('files', {
  id: key(),
  value: json<FileValue>(),
  was_attached: flag(),
  touched_at: stamp(),
});
export const fileChunks = table('file_chunks', {
  file_id: key(),
  position: integer().primaryKey(),
  bytes: bytea().notNull(),
});
export const fileLinks = table('file_links', { file_id: key(), object: key(), record_id: key() });

/** For `ai.search`: what each record's embedding was made from, and the embedding unless a `target_field` holds it. */
export const embeddings = table('embeddings', {
  object: key(),
  record_id: key(),
  recipe: required(),
  text_hash: required(),
  vector: column('real[]'),
});

/** What each gateway's subscribers wait for, so that the other gateways know which writes to announce. */
export const registrations = table('interests', {
  gateway: column('uuid').primaryKey(),
  key: key(),
  topic: required(),
  caller: text(),
  until: datetime().notNull(),
});

export const versions = table('workflow_versions', { version: key(), definition: required() });

export const runs = table('workflow_runs', {
  id: key(),
  workflow: required(),
  /** Names the definition that the run started with. */
  version: required(),
  object: text(),
  record_id: text(),
  /** The task of another run that waits for this one. */
  parent_id: text(),
  status: text().$type<RunStatus>().notNull().default('running'),
  /** JSON as text, because `jsonb` cannot hold every string that a webhook may answer. */
  state: required(),
  error: text(),
  started_by: text(),
  started_at: stamp(),
  ended_at: datetime(),
  /** The record was deleted. A record with its id now is a different one. */
  record_deleted: flag(),
  /** JSON: a digest of each value that the run's approvals cover. Null until the write that started it has ended. */
  covered: text(),
  /** Someone else has changed a covered value, even if only temporarily. */
  outdated: flag(),
  /** The run has expired, and its row is kept only for `run_once`. */
  removed: flag(),
});

/** A run's history: each visit to a step, and each event in one, such as a reminder. */
export const tasks = table('workflow_tasks', {
  id: key(),
  position: identity(),
  run_id: required(),
  /** The task of the parallel step that this is a part of. */
  parent_id: text(),
  step: required(),
  status: text().$type<TaskStatus>().notNull(),
  /** Goes up each time that the step begins again, which voids the jobs of earlier attempts. */
  attempt: integer().notNull().default(1),
  failures: integer().notNull().default(0),
  /** Which of the step's timers is next. */
  timer: integer().notNull().default(0),
  /** Written like a notification's audience. `except:<id>` names a user who may not decide. */
  assignees: json<readonly string[]>(),
  /** While it waits for the record to change: the watched field's value, as JSON. */
  watched: text(),
  action: text(),
  comment: text(),
  user_id: text(),
  error: text(),
  due_at: datetime(),
  started_at: stamp(),
  ended_at: datetime(),
});

/** One row for the whole audience, since a role's members are known only from their tokens. */
export const notifications = table('notifications', {
  id: key(),
  /** Each `user:<id>`, `role:<name>`, or `readers:<name>` for the holders of a role who can read the record. */
  audience: json<readonly string[]>().notNull(),
  subject: required(),
  body: text(),
  object: text(),
  record_id: text(),
  created_at: stamp(),
});
export const reads = table('notification_reads', {
  notification_id: key(),
  user_id: key(),
  read_at: stamp(),
});

/** How often a user's tokens have been revoked, so that undoing the change does not bring them back. */
export const signOuts = table('sign_outs', { object: key(), user_id: key(), count: integer().notNull().default(1) });
