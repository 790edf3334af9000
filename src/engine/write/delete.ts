import { GatewayError } from '../../common/errors.js';
import { type Data, idsOf } from '../../common/values.js';
import { allOf, fieldIn, fieldValue, not, type Predicate } from '../../model/expression.js';
import type { ObjectModel, Relation } from '../../model/object.js';
import { recordsQuery, selectId, selectValue } from '../../query/builders.js';
import { deleteRows } from '../../storage/sql/writes.js';
import { readStored, storedById } from '../read/stored.js';
import { checkRules } from '../rules/check.js';
import { deferRuleChecks } from '../rules/commit.js';
import { lockDependencies } from '../rules/locks.js';
import { planRounds } from '../rules/rounds.js';
import { runStatement, type Session, unrestricted } from '../session.js';
import { assertBulkSize } from './bulk.js';
import { unchanged, type Write } from './change.js';
import { hasObservers, refreshPrevious, runAfterWrite, runBeforeHooks } from './hooks.js';
import { track } from './listener.js';
import { lockById, lockMatching, type TargetConditions } from './targets.js';
import { updateLocked } from './update.js';
import { locateIssues, raiseIssues } from './validate.js';

/** Locks and deletes records as the caller, with their cascades. Returns their ids. Needs a transaction. */
export async function deleteById(
  session: Session,
  object: ObjectModel,
  ids: readonly unknown[],
  conditions?: TargetConditions,
): Promise<string[]> {
  assertBulkSize(session, ids.length);
  const named = ids.map((id) => ({ id }));
  const locked = await lockById(session, object, 'delete', named, conditions);
  await deleteLocked(session, object, locked);
  return locked;
}

/** Deletes the matching records that the caller may delete, and returns their number. */
export async function deleteMatching(session: Session, object: ObjectModel, filter: Predicate): Promise<number> {
  const ids = await lockMatching(session, object, 'delete', filter);
  if (ids.length > 0) await deleteLocked(session, object, ids);
  return ids.length;
}

async function deleteLocked(session: Session, object: ObjectModel, ids: readonly string[]): Promise<void> {
  const write = await startDeletion(session, object, ids);
  await lockDependencies(write);
  const gone = new Set<string>();
  for (const round of await planRounds(write)) {
    // A cascade in an earlier round may have deleted some already.
    const left = { ...write, changes: round.filter(({ id }) => !gone.has(id)) };
    if (left.changes.length === 0) continue;
    if (gone.size > 0) await refreshPrevious(left);
    for (const id of await new Deletion(session, ids.length > 1).run(left)) gone.add(id);
  }
}

async function startDeletion(session: Session, object: ObjectModel, ids: readonly string[]): Promise<Write> {
  const stored = hasObservers(session, object, 'delete') ? await storedById(session, object, ids) : undefined;
  return { session, object, operation: 'delete', changes: ids.map((id) => unchanged(id, stored?.get(id))) };
}

/** Deletes locked records and cascades to their children. The right to delete a parent covers the whole cascade. */
class Deletion {
  private readonly deleted = new Map<ObjectModel, Set<string>>();
  private readonly batches: Write[] = [];

  constructor(
    private readonly session: Session,
    private readonly isBulk: boolean,
  ) {}

  /** Returns the ids of all the deleted records of the root's object, cascades included. */
  async run(root: Write): Promise<Iterable<string>> {
    const { session, deleted, batches } = this;
    await this.add(root);
    // `add` appends to `batches`, so this loop reaches the children too.
    for (const { object: parent, changes } of batches) {
      for (const relation of parent.dependents.filter(({ lookup }) => lookup.onDelete === 'cascade')) {
        const children = await this.lockReferrers(relation, idsOf(changes), 'delete');
        const ids = children.map(({ id }) => String(id));
        if (ids.length > 0) await this.add(await startDeletion(session, relation.target, ids));
      }
    }
    for (const [model, deletedIds] of deleted) await track(session, model, 'delete', [...deletedIds]);
    for (const [parent, parentIds] of deleted) {
      for (const relation of parent.dependents) {
        if (relation.lookup.onDelete && relation.lookup.onDelete !== 'cascade') await this.release(relation, parentIds);
      }
    }
    await runStatement(session, deleteRows(session.runtime.database.features, deleted));
    for (const batch of batches.reverse()) await runAfterWrite(batch);
    return deleted.get(root.object) ?? [];
  }

  private async add(write: Write): Promise<void> {
    const { object, changes } = write;
    await runBeforeHooks(write);
    const isCascade = this.batches.length > 0;
    const session = isCascade ? unrestricted(this.session) : this.session;
    if (isCascade) await lockDependencies({ ...write, session });
    const issues = await checkRules({ ...write, session });
    raiseIssues(session, locateIssues(session, issues, isCascade ? changes.length > 1 : this.isBulk));
    await deferRuleChecks({ ...write, session });
    const deleted = this.deleted.get(object) ?? new Set();
    for (const { id } of changes) deleted.add(id);
    this.deleted.set(object, deleted);
    this.batches.push(write);
  }

  /** Locks and reads the records that point at these parents and are not being deleted. */
  private lockReferrers(
    { target, lookup }: Relation,
    parents: readonly string[],
    lock: 'update' | 'delete',
    limit: number | null = null,
  ): Promise<Data[]> {
    const filter = allOf([fieldIn(lookup, parents), not(fieldIn(target.id, [...(this.deleted.get(target) ?? [])]))]);
    const select = [selectId(target), selectValue('targets', fieldValue(lookup))];
    return readStored(this.session, { ...recordsQuery(target, filter, select), lock, limit });
  }

  /** Clears the lookups that point at the deleted parents. A `restrict` lookup that is in use throws instead. */
  private async release(relation: Relation, parents: ReadonlySet<string>): Promise<void> {
    const { from, target, lookup } = relation;
    const restricted = lookup.onDelete === 'restrict';
    const records = await this.lockReferrers(relation, [...parents], 'update', restricted ? 1 : null);
    if (restricted && records.length > 0) {
      const message = `This "${from.name}" record is still in use as the "${lookup.name}" of "${target.name}" records.`;
      throw new GatewayError('CONFLICT', message, { object: target.name, field: lookup.name });
    }
    const edits = records.map(({ id, targets }) => {
      const removals =
        Array.isArray(targets) && targets.filter((item) => parents.has(item)).map((item) => ['remove', item]);
      return { id: String(id), input: { [lookup.name]: removals || null }, path: [], releases: lookup };
    });
    await updateLocked(unrestricted(this.session), target, edits);
  }
}
