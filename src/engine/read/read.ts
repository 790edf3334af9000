// This folder is the read path: it runs a query tree for a caller, with hooks and permissions, and shapes the records.

import type { Data } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import type { Query, RecordsQuery, ResultPage, TotalsQuery } from '../../query/query.js';
import { audits } from '../audit/trail.js';
import type { Session } from '../session.js';
import { executeQuery, type ReadResult } from './execute.js';
import { type ReadOptions, readWithHooks } from './hooks.js';

/** Runs a query as the caller: find hooks, authorization, the cached plan, then its statements. */
export function read(session: Session, query: Query, options?: ReadOptions): Promise<ReadResult> {
  return session.runtime.hooks.onReads ? readWithHooks(session, query, options) : executeQuery(session, query);
}

/** Whether a hook or the audit log observes reads of the object. If so, a new record must be read back by `read`. */
export const isReadObserved = ({ runtime }: Session, object: ObjectModel): boolean =>
  runtime.hooks.has(object, 'afterFind') || audits(object, 'sensitive_field_access');

/** Reads a list. The query must not have `page`. */
export const readRecords = (session: Session, query: RecordsQuery, options?: ReadOptions): Promise<Data[]> =>
  read(session, query, options) as Promise<Data[]>;

/** Reads one page. The query must have `page`. */
export const readPage = (session: Session, query: RecordsQuery): Promise<ResultPage<Data>> =>
  read(session, query) as Promise<ResultPage<Data>>;

/** Reads the record that the query picks by its key. */
export async function readOne(session: Session, query: RecordsQuery): Promise<Data | null> {
  return (await readRecords(session, query, { byKey: true }))[0] ?? null;
}

/** Reads aggregates: one record per group, or exactly one without groups. */
export async function readTotals(session: Session, query: TotalsQuery): Promise<Data[]> {
  const result = await read(session, query);
  return Array.isArray(result) ? result : [result as Data];
}
