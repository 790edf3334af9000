import type { InternalPart } from './part.js';

/** Counts of recent attempts, shared by all gateways on the database. */
export const rates: InternalPart = {
  name: 'rates',
  statements: [
    `create table if not exists objectgate.rates (
  key text collate "C" primary key, attempts integer not null, resets_at timestamptz not null)`,
    'create index if not exists rates_by_reset on objectgate.rates (resets_at)',
  ],
};
