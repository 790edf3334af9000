import { authorize } from '../../access/authorize.js';
import { GatewayError } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import { decoderOf } from '../../fields/kinds.js';
import { ALWAYS, isAlways } from '../../model/expression.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { recordsQuery } from '../../query/builders.js';
import type { Selection } from '../../query/query.js';
import { exceedsIndexLimit } from '../../storage/errors.js';
import { insertRows } from '../../storage/sql/writes.js';
import { openTransactionOf, runStatement, type Session } from '../session.js';
import type { Change, RecordInput } from './change.js';
import { createRecords, startCreate } from './create.js';
import { checkFields } from './field-checks.js';
import { hasObservers } from './hooks.js';
import { restrictsWrites } from './permissions.js';
import { readBack } from './read-back.js';
import { columnsOf, stamp } from './store.js';
import { inWriteTransaction } from './transaction.js';
import { fileFieldsOf } from './uploads.js';

/** Creates a record and reads it back, in one transaction. Where nothing but an insert is needed, that is all it sends. */
export async function createOne(
  session: Session,
  object: ObjectModel,
  input: RecordInput,
  select: readonly Selection[],
): Promise<Data | null> {
  const returned = isUnobserved(session, object) ? plainColumns(session, object, select) : undefined;
  const change = returned && plainChange(session, object, input);
  if (change) {
    try {
      return await insertReturning(session, object, change, returned);
    } catch (error) {
      // Nothing was stored. The full path finds out which lookup or value is at fault.
      if (!exceedsIndexLimit(error) && (!(error instanceof GatewayError) || error.code !== 'CONFLICT')) throw error;
    }
  }
  return inWriteTransaction(session, async (inside) => {
    const [record = null] = await readBack(inside, object, await createRecords(inside, object, [input]), select);
    return record;
  });
}

function isUnobserved(session: Session, object: ObjectModel): boolean {
  const { rights, runtime } = session;
  const tracked = runtime.trackers.some((tracker) => tracker.wants(object, 'create'));
  const seenByCode = tracked || hasObservers(session, object, 'create') || runtime.hooks.has(object, 'afterFind');
  const allowed =
    rights.may(object, 'create') && rights.may(object, 'read') && !restrictsWrites(session, object, 'create');
  return object.managed && allowed && !seenByCode && !openTransactionOf(session) && fileFieldsOf(object).length === 0;
}

type Returned = readonly { readonly key: string; readonly field: Field }[];

/** The selection as columns, if the caller may read every record and asks for nothing but stored values. */
function plainColumns({ rights }: Session, object: ObjectModel, select: readonly Selection[]): Returned | undefined {
  const query = authorize(recordsQuery(object, ALWAYS, select), rights);
  if (query.kind !== 'records' || !isAlways(query.filter)) return undefined;
  const columns = query.select.flatMap((item) =>
    item.kind === 'value' && item.mask === undefined && item.expression.kind === 'field' && item.expression.field.column
      ? { key: item.key, field: item.expression.field }
      : [],
  );
  return columns.length === query.select.length ? columns : undefined;
}

/** A valid change whose lookups need no more checking than their foreign keys give. */
function plainChange(session: Session, object: ObjectModel, input: RecordInput): Change | undefined {
  const change = startCreate(session, object, input);
  if (change.children.size > 0 || checkFields(object, change, true).length > 0) return undefined;
  for (const { link, type, relation } of change.values.keys()) {
    if (link || type === 'password' || relation?.lookup.system) return undefined;
    if (relation && !(relation.target.managed && isAlways(session.rights.rows(relation.target, 'read'))))
      return undefined;
  }
  return change;
}

async function insertReturning(
  session: Session,
  object: ObjectModel,
  change: Change,
  returned: Returned,
): Promise<Data> {
  stamp(session, object, 'create', [change]);
  const fields = returned.map(({ field }) => field);
  const { features } = session.runtime.database;
  const [row = []] = await runStatement(
    session,
    insertRows(features, object, columnsOf(object), [change.values], fields),
  );
  const record: Data = {};
  for (const [index, { key, field }] of returned.entries()) {
    const cell = row[index + 1] ?? null;
    record[key] = cell === null ? null : decoderOf(field.value)(cell);
  }
  return record;
}
