import { GatewayError } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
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
import { idsOf, unchanged, type Write } from './change.js';
import { hasObservers, refreshPrevious, runAfterWrite, runBeforeHooks } from './hooks.js';
import { track } from './listener.js';
import { lockById, lockMatching, type TargetConditions } from './targets.js';
import { updateLocked } from './update.js';
import { locateIssues, raiseIssues } from './validate.js';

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
    // A cascade of an earlier round may have taken some along.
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

/** Deletes locked records with all that belongs to them. The right to delete a parent covers what follows from it. */
class Deletion {
  private readonly doomed = new Map<ObjectModel, Set<string>>();
  private readonly batches: Write[] = [];

  constructor(
    private readonly session: Session,
    private readonly isBulk: boolean,
  ) {}

  /** Gives the ids of all the records of `object` that it has deleted. */
  async run(root: Write): Promise<Iterable<string>> {
    const { session, doomed, batches } = this;
    await this.condemn(root);
    // Condemning children adds their batch to the list that is being walked.
    for (const { object: parent, changes } of batches) {
      for (const relation of parent.dependents.filter(({ lookup }) => lookup.onDelete === 'cascade')) {
        const children = await this.survivors(relation, idsOf(changes), 'delete');
        const ids = children.map(({ id }) => String(id));
        if (ids.length > 0) await this.condemn(await startDeletion(session, relation.target, ids));
      }
    }
    for (const [model, doomedIds] of doomed) await track(session, model, 'delete', [...doomedIds]);
    for (const [parent, parentIds] of doomed) {
      for (const relation of parent.dependents) {
        if (relation.lookup.onDelete && relation.lookup.onDelete !== 'cascade') await this.release(relation, parentIds);
      }
    }
    await runStatement(session, deleteRows(session.runtime.database.features, doomed));
    for (const batch of batches.reverse()) await runAfterWrite(batch);
    return doomed.get(root.object) ?? [];
  }

  private async condemn(write: Write): Promise<void> {
    const { object, changes } = write;
    await runBeforeHooks(write);
    const isCascade = this.batches.length > 0;
    const session = isCascade ? unrestricted(this.session) : this.session;
    if (isCascade) await lockDependencies({ ...write, session });
    const findings = await checkRules({ ...write, session });
    raiseIssues(session, locateIssues(session, findings, isCascade ? changes.length > 1 : this.isBulk));
    await deferRuleChecks({ ...write, session });
    const doomed = this.doomed.get(object) ?? new Set();
    for (const { id } of changes) doomed.add(id);
    this.doomed.set(object, doomed);
    this.batches.push(write);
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
      return { id: String(id), input: { [lookup.name]: removals || null }, path: [], releases: lookup };
    });
    await updateLocked(unrestricted(this.session), target, edits);
  }
}
