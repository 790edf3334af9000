import { authorizeFilter } from '../../access/authorize.js';
import { badInput } from '../../common/errors.js';
import { defaultLimits } from '../../common/limits.js';
import { quote } from '../../common/values.js';
import { ALWAYS, allOf, type Filter, fieldIn } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { recordsQuery, selectId, selectValue } from '../../query/builders.js';
import { castOperand } from '../../query/conditions.js';
import { scopesReached } from '../read/hooked.js';
import { notFound } from '../read/json.js';
import { findScope } from '../read/narrowing.js';
import { readStored } from '../read/stored.js';
import type { Session } from '../session.js';
import { assertBulkSize } from './bulk.js';

type Operation = 'update' | 'delete';

export function recordId(object: ObjectModel, id: unknown): string {
  if (id === null || id === undefined) throw badInput(`Expected the id of a "${object.name}" record, not ${id}.`);
  return String(castOperand('id', object.id.value, id, { limits: defaultLimits, path: [] }).value);
}

async function visible(session: Session, object: ObjectModel, operation: Operation): Promise<Filter> {
  session.rights.assertMay(object, operation);
  return allOf([session.rights.rows(object, 'read'), await findScope(session, object)]);
}

/** Locks the records that a caller names. A hidden one is as good as missing, and so is one that fails `within`. */
export async function lockById(
  session: Session,
  object: ObjectModel,
  operation: Operation,
  given: readonly unknown[],
  within: Filter = ALWAYS,
): Promise<string[]> {
  const scope = await visible(session, object, operation);
  const ids = given.map((id) => recordId(object, id));
  const allowed = selectValue('allowed', { kind: 'test', filter: session.rights.rows(object, operation) });
  const query = recordsQuery(object, allOf([fieldIn(object.id, ids), within]), [selectId(object), allowed]);
  const found = await readStored(session, { ...query, scope, lock: operation });
  const verdicts = new Map(found.map((record) => [record.id, record.allowed]));
  const seen = new Set<string>();
  for (const id of ids) {
    if (!verdicts.has(id)) throw notFound(object, id);
    if (!verdicts.get(id))
      throw session.rights.refusal(`${operation} this "${object.name}" record`, { object, operation, recordId: id });
    if (seen.has(id)) throw badInput(`The "${object.name}" record ${quote(id)} is named twice.`);
    seen.add(id);
  }
  return ids;
}

/** Locks the records that pass a caller's filter and that the caller may change, in the order of their ids. */
export async function lockMatching(
  session: Session,
  object: ObjectModel,
  operation: Operation,
  filter: Filter,
  limit = session.runtime.limits.bulk_records + 1,
): Promise<string[]> {
  const { rights } = session;
  const scope = allOf([
    await visible(session, object, operation),
    rights.rows(object, operation),
    authorizeFilter(filter, rights, await scopesReached(session, recordsQuery(object, filter, []))),
  ]);
  const found = await readStored(session, {
    ...recordsQuery(object, ALWAYS, [selectId(object)]),
    scope,
    limit,
    lock: operation,
  });
  assertBulkSize(session, found.length);
  return found.map(({ id }) => String(id));
}
