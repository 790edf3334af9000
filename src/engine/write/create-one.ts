import { authorize } from '../../access/authorize.js';
import { GatewayError } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import { ALWAYS, isAlways } from '../../model/expression.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { recordsQuery } from '../../query/builders.js';
import type { Selection } from '../../query/query.js';
import { decoderOf } from '../../storage/codecs.js';
import { exceedsIndexLimit } from '../../storage/errors.js';
import { insertRows } from '../../storage/sql/writes.js';
import { isReadObserved } from '../read/read.js';
import { openTransactionOf, runStatement, type Session } from '../session.js';
import { WRITE_STEPS } from './batch.js';
import type { Change, RecordInput } from './change.js';
import { createRecords, startCreate } from './create.js';
import { readBack } from './read-back.js';
import { columnsOf, stamp } from './store.js';
import { inWriteTransaction } from './transaction.js';

/**
 * Creates a record and reads it back, in one transaction. If every step of the write path declares that it can be
 * skipped, and the selection is plain columns, it sends a single `insert … returning` instead.
 */
export async function createOne(
  session: Session,
  object: ObjectModel,
  input: RecordInput,
  select: readonly Selection[],
): Promise<Data | null> {
  const isCandidate =
    session.rights.may(object, 'create') &&
    !openTransactionOf(session) &&
    WRITE_STEPS.every(({ skip }) => skip && (skip.object?.(session, object) ?? true));
  const returned = isCandidate && plainColumns(session, object, select);
  const change = returned && startCreate(session, object, input);
  if (change && WRITE_STEPS.every(({ skip }) => skip?.change?.(session, object, change) ?? true)) {
    try {
      return await insertReturning(session, object, change, returned);
    } catch (error) {
      // Nothing was stored. The full path finds out which lookup or value caused the error.
      if (!exceedsIndexLimit(error) && (!(error instanceof GatewayError) || error.code !== 'CONFLICT')) throw error;
    }
  }
  return inWriteTransaction(session, async (inside) => {
    const [record = null] = await readBack(inside, object, await createRecords(inside, object, [input]), select);
    return record;
  });
}

type Returned = readonly { readonly key: string; readonly field: Field }[];

/** The selection as columns, if the caller may read every record and asks for nothing but stored values. */
function plainColumns(session: Session, object: ObjectModel, select: readonly Selection[]): Returned | undefined {
  const { rights } = session;
  if (!rights.may(object, 'read') || isReadObserved(session, object)) return undefined;
  const query = authorize(recordsQuery(object, ALWAYS, select), rights);
  if (query.kind !== 'records' || !isAlways(query.filter)) return undefined;
  const columns = query.select.flatMap((item) =>
    item.kind === 'value' && item.mask === undefined && item.expression.kind === 'field' && item.expression.field.column
      ? { key: item.key, field: item.expression.field }
      : [],
  );
  return columns.length === query.select.length ? columns : undefined;
}

async function insertReturning(
  session: Session,
  object: ObjectModel,
  change: Change,
  returned: Returned,
): Promise<Data> {
  stamp({ session, object, operation: 'create', changes: [change] });
  const fields = returned.map(({ field }) => field);
  const { features } = session.runtime.database;
  const insert = insertRows(features, object, columnsOf(object), [change.values], fields);
  const [row = []] = await runStatement(session, insert);
  const record: Data = {};
  for (const [index, { key, field }] of returned.entries()) {
    const cell = row[index + 1] ?? null;
    record[key] = cell === null ? null : decoderOf(field.value)(cell);
  }
  return record;
}
