import type { Row } from './connection/database.js';

/** Rows whose one column is a JSON object. Keys that end in `_at` become datetimes in UTC. */
export const jsonRows = <T>(rows: readonly Row[]): T[] =>
  rows.map(([json]) =>
    JSON.parse(String(json), (key, value) =>
      key.endsWith('_at') && typeof value === 'string' ? new Date(value).toISOString() : value,
    ),
  );

/** Newest first, by ids that grow with time. */
export interface Newest {
  readonly limit: number;
  readonly before?: string;
}
