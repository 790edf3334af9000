import type { Data } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import type { Page, Query, RecordsQuery, TotalsQuery } from '../../query/query.js';
import { audits } from '../audit/trail.js';
import type { Session } from '../session.js';
import { executeQuery, type ReadResult } from './execute.js';
import { type ReadOptions, readWithHooks } from './hooks.js';

/** The one read path: find hooks, authorization, the cached plan, its statements. */
export function read(session: Session, query: Query, options?: ReadOptions): Promise<ReadResult> {
  return session.runtime.hooks.onReads ? readWithHooks(session, query, options) : executeQuery(session, query);
}

/** Whether anything follows the reads of an object. If so, a record that was just written is read back by `read`. */
export const isReadObserved = ({ runtime }: Session, object: ObjectModel): boolean =>
  runtime.hooks.has(object, 'afterFind') || audits(object, 'sensitive_field_access');

/** For a query without `page`. */
export const readRecords = (session: Session, query: RecordsQuery, options?: ReadOptions): Promise<Data[]> =>
  read(session, query, options) as Promise<Data[]>;

/** For a query with `page`. */
export const readPage = (session: Session, query: RecordsQuery): Promise<Page<Data>> =>
  read(session, query) as Promise<Page<Data>>;

/** For a query that picks one record by its key. */
export async function readOne(session: Session, query: RecordsQuery): Promise<Data | null> {
  return (await readRecords(session, query, { byKey: true }))[0] ?? null;
}

/** One record per group; exactly one without groups. */
export async function readTotals(session: Session, query: TotalsQuery): Promise<Data[]> {
  const result = await read(session, query);
  return Array.isArray(result) ? result : [result as Data];
}
