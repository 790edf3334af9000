import { authorizeFilter } from '../../access/authorize.js';
import { badInput, GatewayError } from '../../common/errors.js';
import { defaultLimits } from '../../common/limits.js';
import { type Data, quote } from '../../common/values.js';
import { ALWAYS, allOf, fieldIn, isAlways, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { idIs, recordsQuery, selectId, selectValue } from '../../query/builders.js';
import { castOperand } from '../../query/operands.js';
import type { Selection } from '../../query/query.js';
import { readableFilter } from '../read/hook-filters.js';
import { hookFiltersOf } from '../read/hooks.js';
import { notFound } from '../read/json.js';
import { storedIdsAmong } from '../read/stored.js';
import { lockStored } from '../rules/locks.js';
import type { Session } from '../session.js';
import { assertBulkSize } from './bulk.js';
import { refusalOfStored } from './permissions.js';

type Operation = 'update' | 'delete';

/** Converts a caller's id to its canonical text, or throws `BAD_USER_INPUT`. */
export function recordId(object: ObjectModel, id: unknown): string {
  if (id === null || id === undefined) throw badInput(`Expected the id of a "${object.name}" record, not ${id}.`);
  return String(castOperand('id', object.id.value, id, { limits: defaultLimits, path: [] }).value);
}

async function authorizeTargets(session: Session, object: ObjectModel, operation: Operation): Promise<Predicate> {
  session.rights.assertMay(object, operation);
  return readableFilter(session, object);
}

export interface TargetConditions {
  /** A record that fails it counts as missing. */
  readonly within?: Predicate;
  /** The caller's precondition. A record that fails it, once it is locked, is a `CONFLICT`. */
  readonly expect?: Predicate;
}

/** Locks the named records, and throws unless the caller may change them. A hidden record counts as missing. */
export async function lockById(
  session: Session,
  object: ObjectModel,
  operation: Operation,
  named: readonly { readonly id: unknown; readonly input?: unknown }[],
  { within = ALWAYS, expect }: TargetConditions = {},
): Promise<string[]> {
  const trustedFilter = await authorizeTargets(session, object, operation);
  const ids = named.map(({ id }) => recordId(object, id));
  if (expect && isAlways(expect)) throw badInput('It holds no condition. Give one, or leave it out.', ['expect']);
  const expected = expect && (await callersFilter(session, object, expect));
  const allowed = selectValue('allowed', { kind: 'test', filter: session.rights.rows(object, operation) });
  const query = recordsQuery(object, allOf([fieldIn(object.id, ids), within]), [selectId(object), allowed]);
  const inputs = named.map(({ input }) => input);
  const found = await lockStored(session, { ...query, trustedFilter }, { operation, inputs });
  const allowedById = new Map(found.map((record) => [record.id, record.allowed]));
  const seen = new Set<string>();
  for (const id of ids) {
    if (!allowedById.has(id)) throw notFound(object, id);
    if (!allowedById.get(id)) throw await refusalOfStored(session, object, operation, id);
    if (seen.has(id)) throw badInput(`The "${object.name}" record ${quote(id)} is named twice.`);
    seen.add(id);
  }
  // Read after locking: a statement that waited for the lock would see the links and children from before the wait.
  if (expected && (await storedIdsAmong(session, object, ids, expected)).size < ids.length) {
    const message = `This "${object.name}" record does not match "expect", so it was left as it is.`;
    throw new GatewayError('CONFLICT', message);
  }
  return ids;
}

/** Locks the records that pass a caller's filter and that the caller may change, in the order of their ids. */
export async function lockMatching(
  session: Session,
  object: ObjectModel,
  operation: Operation,
  filter: Predicate,
  { input, limit = session.runtime.limits.bulk_records + 1 }: { input?: unknown; limit?: number } = {},
): Promise<string[]> {
  const trustedFilter = allOf([
    await authorizeTargets(session, object, operation),
    session.rights.rows(object, operation),
    await callersFilter(session, object, filter),
  ]);
  const query = { ...recordsQuery(object, ALWAYS, [selectId(object)]), trustedFilter, limit };
  const found = await lockStored(session, query, { operation, inputs: [input] });
  assertBulkSize(session, found.length);
  return found.map(({ id }) => String(id));
}

/** Locks a record that the caller can read, for code that may go on to write anything. Returns its `select` values. */
export async function lockReadable(
  session: Session,
  object: ObjectModel,
  id: string,
  select: readonly Selection[] = [selectId(object)],
): Promise<Data> {
  session.rights.assertMay(object, 'read');
  const trustedFilter = await readableFilter(session, object);
  const [record] = await lockStored(session, { ...recordsQuery(object, idIs(object, id), select), trustedFilter });
  if (!record) throw notFound(object, id);
  return record;
}

const callersFilter = async (session: Session, object: ObjectModel, filter: Predicate): Promise<Predicate> =>
  authorizeFilter(filter, session.rights, await hookFiltersOf(session, recordsQuery(object, filter, [])));
