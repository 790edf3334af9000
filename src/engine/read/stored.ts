import type { Data } from '../../common/values.js';
import { ALWAYS, fieldIn, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { recordsQuery, selectId } from '../../query/builders.js';
import { allFields } from '../../query/json/selection.js';
import type { RecordsQuery, Selection } from '../../query/query.js';
import { type Session, unrestricted } from '../session.js';
import { executeQuery } from './execute.js';

/** Reads records, bypassing permissions and hooks. For the engine's own decisions, never for a caller. */
export const readStored = (session: Session, query: RecordsQuery): Promise<Data[]> =>
  executeQuery(unrestricted(session), query) as Promise<Data[]>;

export const idOf = (object: ObjectModel, record: Data): string => String(record[object.id.name]);

export const queryByIds = (object: ObjectModel, ids: readonly unknown[], select: readonly Selection[]): RecordsQuery =>
  recordsQuery(object, fieldIn(object.id, ids), select);

/** Reads whole stored records by id, bypassing permissions and hooks. */
export async function storedById(
  session: Session,
  object: ObjectModel,
  ids: readonly string[],
): Promise<Map<string, Data>> {
  const records = await readStored(session, queryByIds(object, ids, allFields(object)));
  return new Map(records.map((record) => [idOf(object, record), record]));
}

/** Returns the ids whose records exist and pass `trustedFilter`. */
export async function storedIdsAmong(
  session: Session,
  object: ObjectModel,
  ids: readonly string[],
  trustedFilter: Predicate = ALWAYS,
): Promise<Set<string>> {
  if (ids.length === 0) return new Set();
  const found = await readStored(session, { ...queryByIds(object, ids, [selectId(object)]), trustedFilter });
  return new Set(found.map(({ id }) => String(id)));
}
