import { applyMask } from '../../access/masks.js';
import { badInput } from '../../common/errors.js';
import { idsOf, isData, own } from '../../common/values.js';
import type { Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { storedById } from '../read/stored.js';
import { assertOwnerNotRevoked } from '../revocation.js';
import type { Session } from '../session.js';
import { writeBatch } from './batch.js';
import { assertBulkSize } from './bulk.js';
import type { Change, Edit, WrittenRecord } from './change.js';
import { findHiddenLinks } from './hidden-links.js';
import { hasObservers } from './hooks.js';
import { isIncrement } from './increments.js';
import { readKeys, startChange, writtenField } from './input.js';
import { restrictsWrites } from './permissions.js';
import { lockById, lockMatching, type TargetConditions } from './targets.js';

/** Locks and updates records as the caller, in one batch. The session must be in a transaction. */
export async function updateById(
  session: Session,
  object: ObjectModel,
  edits: readonly Edit[],
  conditions?: TargetConditions,
): Promise<WrittenRecord[]> {
  if (edits.length === 0) return [];
  assertBulkSize(session, edits.length);
  const ids = await lockById(session, object, 'update', edits, conditions);
  const locked = edits.map((edit, index) => ({ ...edit, id: String(ids[index]) }));
  return updateLocked(session, object, locked);
}

/** Updates the matching records that the caller may change, and returns their number. */
export async function updateMatching(
  session: Session,
  object: ObjectModel,
  filter: Predicate,
  input: unknown,
): Promise<number> {
  const ids = await lockMatching(session, object, 'update', filter, { input });
  // A wrong key is an error even where nothing matches.
  if (ids.length === 0) readKeys(session, object, withoutValues(input), { path: [], children: new Map() });
  const edits = ids.map((id) => ({ id, input, path: [] }));
  await updateLocked(session, object, edits);
  return ids.length;
}

const withoutValues = (input: unknown): unknown =>
  isData(input)
    ? Object.fromEntries(
        Object.entries(input).map(([key, value]) => [key, Array.isArray(value) || isIncrement(value) ? null : value]),
      )
    : input;

/** Updates records that the session has already locked and may change. */
export async function updateLocked(
  session: Session,
  object: ObjectModel,
  edits: readonly Edit<string>[],
): Promise<WrittenRecord[]> {
  if (edits.length === 0) return [];
  await assertOwnerNotRevoked(session, object, idsOf(edits));
  const needed =
    hasObservers(session, object, 'update') ||
    (!object.managed && restrictsWrites(session, object, 'update')) ||
    edits.some(({ input }) => buildsOnStored(session, object, input));
  // Read after locking: a statement that waited for the lock would see the links and children from before the wait.
  const stored = needed ? await storedById(session, object, idsOf(edits)) : undefined;
  const hidden = stored && (await findHiddenLinks(session, object, edits, [...stored.values()]));
  const changes = edits.map((edit) => {
    const previous = stored?.get(edit.id);
    const change = startChange(session, object, edit, { id: edit.id, previous, shown: hidden?.without(previous) });
    hidden?.keep(change, edit.input);
    refuseMasks(session, object, change);
    return change;
  });
  return writeBatch({ session, object, operation: 'update', changes });
}

/** A form or an import that sends back a masked value would overwrite the real one. */
function refuseMasks({ rights }: Session, object: ObjectModel, { data, previous = {}, path }: Change): void {
  for (const field of object.permissions?.masks.keys() ?? []) {
    const view = rights.fieldAccess(field);
    const stored = own(previous, field.name) ?? null;
    if (typeof view === 'string' || stored === null || own(data, field.name) !== applyMask(view.format, stored))
      continue;
    const message = `This is how "${field.name}" is shown to you, and not its value. Leave it out to keep the value.`;
    throw badInput(message, [...path, field.name]);
  }
}

/** List operations, increments, attributes and masks need the stored value, as does the check of a changed lookup. */
function buildsOnStored({ rights }: Session, object: ObjectModel, input: unknown): boolean {
  if (!isData(input)) return false;
  return Object.keys(input).some((key) => {
    const field = writtenField(object, key);
    if (!field) return false;
    const isMasked = typeof rights.fieldAccess(field) !== 'string';
    return isMasked || isIncrement(input[key]) || field.relation || field.value.list || !object.fields.has(field.name);
  });
}
