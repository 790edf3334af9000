import { createRequire } from 'node:module';

// Drizzle's CommonJS build. For each import among its ES modules, Node 22 parses the package's 180 kB manifest
// again, which adds half a second to every start.
const load = createRequire(import.meta.url);

export type { SQL } from 'drizzle-orm';
export type { PgColumn, PgTable } from 'drizzle-orm/pg-core';

export const { and, desc, eq, getTableColumns, gte, is, lt, Placeholder, sql }: typeof import('drizzle-orm') =
  load('drizzle-orm');
export const { alias, customType, integer, PgDialect, PgSchema, text }: typeof import('drizzle-orm/pg-core') =
  load('drizzle-orm/pg-core');
export const { drizzle }: typeof import('drizzle-orm/pg-proxy') = load('drizzle-orm/pg-proxy');
