import type { InternalPart } from './part.js';

/** Raise it when an older gateway would misread or damage what this one stores. */
export const FORMAT_VERSION = 1;

export const bookkeeping: InternalPart = {
  name: 'bookkeeping',
  statements: [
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
};
