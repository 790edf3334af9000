import { GatewayError } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import { allOf, type Filter, fieldIn, fieldValue, not } from '../../model/expression.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { recordsQuery, selectId, selectValue } from '../../query/builders.js';
import { deleteRows } from '../../storage/sql/writes.js';
import { readStored, storedById } from '../read/stored.js';
import { runStatement, type Session, unrestricted } from '../session.js';
import { assertBulkSize } from './bulk.js';
import type { Change } from './change.js';
import { announce, isWatched, runBeforeHooks } from './hooks.js';
import { startChange } from './input.js';
import { track } from './listener.js';
import { lockById, lockMatching } from './targets.js';
import { updateLocked } from './update.js';
import { validate } from './validate.js';

/** A record that fails `within` counts as missing. */
export async function deleteById(
  session: Session,
  object: ObjectModel,
  ids: readonly unknown[],
  within?: Filter,
): Promise<string[]> {
  assertBulkSize(session, ids.length);
  const locked = await lockById(session, object, 'delete', ids, within);
  await new Deletion(session).run(object, locked);
  return locked;
}

export async function deleteMatching(session: Session, object: ObjectModel, filter: Filter): Promise<number> {
  const ids = await lockMatching(session, object, 'delete', filter);
  if (ids.length > 0) await new Deletion(session).run(object, ids);
  return ids.length;
}

/** Deletes locked records with all that belongs to them. The right to delete a parent covers what follows from it. */
class Deletion {
  private readonly doomed = new Map<ObjectModel, Set<string>>();
  private readonly batches: { readonly object: ObjectModel; readonly changes: readonly Change[] }[] = [];

  constructor(private readonly session: Session) {}

  async run(object: ObjectModel, ids: readonly string[]): Promise<void> {
    const { session, doomed, batches } = this;
    await this.condemn(object, ids);
    // Condemning children adds their batch to the list that is being walked.
    for (const { object: parent, changes } of batches) {
      for (const relation of parent.dependents.filter(({ lookup }) => lookup.onDelete === 'cascade')) {
        const children = await this.survivors(
          relation,
          changes.map(({ id }) => id),
          'delete',
        );
        if (children.length > 0)
          await this.condemn(
            relation.target,
            children.map(({ id }) => String(id)),
          );
      }
    }
    for (const [model, doomedIds] of doomed) await track(session, model, 'delete', [...doomedIds]);
    for (const [parent, parentIds] of doomed) {
      for (const relation of parent.dependents) {
        if (relation.lookup.onDelete && relation.lookup.onDelete !== 'cascade') await this.release(relation, parentIds);
      }
    }
    await runStatement(session, deleteRows(session.runtime.database.features, doomed));
    for (const batch of batches.reverse()) await announce(session, batch.object, 'delete', batch.changes);
  }

  private async condemn(object: ObjectModel, ids: readonly string[]): Promise<void> {
    const { session } = this;
    const stored = isWatched(session, object, 'delete') ? await storedById(session, object, ids) : undefined;
    const changes = ids.map((id) =>
      startChange(session, object, { input: {}, path: [] }, { id, previous: stored?.get(id) }),
    );
    await runBeforeHooks(session, object, 'delete', changes);
    const isCascade = this.batches.length > 0;
    await validate(isCascade ? unrestricted(session) : session, object, 'delete', changes);
    const doomed = this.doomed.get(object) ?? new Set();
    for (const id of ids) doomed.add(id);
    this.doomed.set(object, doomed);
    this.batches.push({ object, changes });
  }

  /** The records that point at these parents and are not being deleted, locked. */
  private survivors(
    { target, lookup }: Relation,
    parents: readonly string[],
    lock: 'update' | 'delete',
    limit: number | null = null,
  ): Promise<Data[]> {
    const filter = allOf([fieldIn(lookup, parents), not(fieldIn(target.id, [...(this.doomed.get(target) ?? [])]))]);
    const select = [selectId(target), selectValue('targets', fieldValue(lookup))];
    return readStored(this.session, { ...recordsQuery(target, filter, select), lock, limit });
  }

  /** Clears an optional lookup, or refuses for one that must stay. */
  private async release(relation: Relation, parents: ReadonlySet<string>): Promise<void> {
    const { from, target, lookup } = relation;
    const restricted = lookup.onDelete === 'restrict';
    const records = await this.survivors(relation, [...parents], 'update', restricted ? 1 : null);
    if (restricted && records.length > 0) {
      const message = `This "${from.name}" record is still in use as the "${lookup.name}" of "${target.name}" records.`;
      throw new GatewayError('CONFLICT', message, { object: target.name, field: lookup.name });
    }
    const edits = records.map(({ id, targets }) => {
      const removals =
        Array.isArray(targets) && targets.filter((item) => parents.has(item)).map((item) => ['remove', item]);
      return { id: String(id), input: { [lookup.name]: removals || null }, path: [] };
    });
    await updateLocked(unrestricted(this.session), target, edits);
  }
}
