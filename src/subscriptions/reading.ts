import { GatewayError } from '../common/errors.js';
import type { Data } from '../common/values.js';
import { readRecords } from '../engine/read/read.js';
import { idOf } from '../engine/read/stored.js';
import { actingAs, inTransaction, type Session } from '../engine/session.js';
import type { Caller } from '../model/caller.js';
import { ALWAYS, fieldIn, isAlways } from '../model/expression.js';
import type { ObjectModel } from '../model/object.js';
import { recordsQuery, selectId } from '../query/builders.js';
import type { RecordsQuery } from '../query/query.js';

export const idsQuery = (object: ObjectModel): RecordsQuery =>
  recordsQuery(object, ALWAYS, [selectId(object, object.id.name)]);

/** Reads the records that match the query, each as the caller would get it by id. */
export async function readEach(
  session: Session,
  query: RecordsQuery,
  ids: readonly string[],
): Promise<Map<string, Data>> {
  const { object } = query;
  const read = (some: readonly string[]): Promise<Data[]> => {
    const trustedFilter = fieldIn(object.id, some);
    return readRecords({ ...session, response: undefined }, { ...query, trustedFilter }, { byKey: true });
  };
  if (ids.length > 1 && !session.runtime.hooks.has(object, 'afterFind')) {
    try {
      return new Map((await read(ids)).map((record) => [idOf(object, record), record]));
    } catch (error) {
      // The limit applies to each record as a response of its own, so read them one by one.
      if (!(error instanceof GatewayError && error.extensions.setting === 'limits.response_records')) throw error;
    }
  }
  const records = new Map<string, Data>();
  for (const id of ids) {
    const [record] = await read([id]);
    if (record) records.set(id, record);
  }
  return records;
}

/** The ids that `caller` may read. Runs in the writer's transaction, before the records are deleted. */
export async function readableBy(
  writer: Session,
  caller: Caller,
  object: ObjectModel,
  ids: readonly string[],
): Promise<readonly string[]> {
  const session = { ...actingAs(writer, caller), warnings: [] };
  const { rights, runtime } = session;
  if (!rights.may(object, 'read')) return [];
  const read = async (reader: Session): Promise<string[]> => {
    const found = await readEach(reader, idsQuery(object), ids);
    return ids.filter((id) => found.has(id));
  };
  if (!runtime.hooks.has(object, 'beforeFind', 'afterFind')) {
    return isAlways(rights.rows(object, 'read')) ? ids : read(session);
  }
  // A hook that refuses the subscriber must not fail the write.
  return inTransaction(session, read).catch((err: unknown) => {
    if (!(err instanceof GatewayError)) runtime.logger.error({ err }, 'A find hook failed for a subscriber.');
    return [];
  });
}
