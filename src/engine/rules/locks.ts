import { type Data, groupBy, isData, memoize, own } from '../../common/values.js';
import { WRITE_EVENTS } from '../../model/code.js';
import { fieldValue } from '../../model/expression.js';
import { findField } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import { selectValue } from '../../query/builders.js';
import type { RecordsQuery } from '../../query/query.js';
import { canLockRows, lockRows, type RowLockMode } from '../../storage/sql/locks.js';
import { idOf, readStored } from '../read/stored.js';
import { executorOf, runStatement, type Session } from '../session.js';
import type { Write } from '../write/change.js';
import { checkedValue } from '../write/field-checks.js';
import { lookupsOf } from '../write/lookup-checks.js';
import { dependenciesOf, type LockPath, type Touches } from './dependencies.js';
import { endOf, isInDraft, LinkFollower, targetsOf } from './links.js';

// Locks the records that rules read. To avoid deadlocks, all writes lock parents before children, and the records of
// one object in the order of their ids.

/** Locks the records that a write's rules depend on, until the transaction ends. */
export async function lockDependencies(write: Write): Promise<void> {
  const { session, object } = write;
  const paths = lockPathsOf(session, object);
  if (paths.length === 0) return;
  // A link that was read before its record was locked may have changed since.
  for (let again = true; again; ) {
    const targets = (await targetsOf(write, paths)).flat();
    const requests = targets.map(({ path, ...target }) => ({ ...target, mode: modeFor(session, object, path) }));
    again = (await lockInOrder(session, requests)) && targets.some(({ path }) => !isInDraft(path.steps));
  }
}

interface PendingWrite {
  readonly operation: WriteOperation;
  /** As the caller gave them, unchecked. */
  readonly inputs: readonly unknown[];
}

/** Reads and locks the records of a query, and before them the parents that their rules will lock. */
export async function lockStored(session: Session, query: RecordsQuery, pending?: PendingWrite): Promise<Data[]> {
  await lockParents(session, query, pending);
  return readStored(session, { ...query, lock: pending?.operation === 'delete' ? 'delete' : 'update' });
}

async function lockParents(session: Session, query: RecordsQuery, pending?: PendingWrite): Promise<void> {
  const { object } = query;
  if (session.runtime.database.embedded) return;
  const paths = expectedPaths(session, object, pending).filter(
    ({ steps }) => byLockOrder(endOf(object, steps), object) <= 0,
  );
  if (paths.length === 0) return;
  const lookups = new Set(paths.flatMap(({ steps: [first] }) => (first && !first.inverse ? first.lookup : [])));
  const select = [object.id, ...lookups].map((field) => selectValue(field.name, fieldValue(field)));
  const records = await readStored(session, { ...query, select });
  if (records.length === 0) return;
  const given = (pending?.inputs ?? []).filter(isData).map((input) => givenLookups(object, input, lookups));
  const drafts = [...records, ...given].map((record) => (field: Field) => own(record, field.name));
  const follower = new LinkFollower(session, drafts);
  const requests: LockRequest[] = [];
  for (const path of paths) {
    const ids = (await follower.follow(object, path.steps)).flat();
    requests.push({ object: endOf(object, path.steps), ids, mode: modeFor(session, object, path) });
  }
  // If some parents are of the same object, the records are locked together with them, in the order of ids.
  if (requests.some((one) => one.object === object)) {
    requests.push({ object, ids: records.map((record) => idOf(object, record)), mode: 'exclusive' });
  }
  await lockInOrder(session, requests);
}

/** The paths that a write will probably lock, with those that its children will follow through it. */
function expectedPaths(session: Session, object: ObjectModel, pending?: PendingWrite): LockPath[] {
  const keys = new Set((pending?.inputs ?? []).flatMap((input) => (isData(input) ? Object.keys(input) : [])));
  const touches: Touches = (field) => [...keys].some((key) => findField(object, key) === field);
  const direct = lockPathsOf(session, object).filter(
    (path) => !pending || path.applies(pending.operation, touches, session.rights),
  );
  const children = object.dependents.filter(({ name }) => pending?.operation !== 'update' || keys.has(name));
  const inherited = children.flatMap(({ target, lookup }) =>
    lockPathsOf(session, target).flatMap(({ steps: [first, ...steps], ...path }) =>
      first?.lookup === lookup && !first.inverse && steps.length > 0 ? { ...path, steps } : [],
    ),
  );
  return [...direct, ...inherited];
}

function givenLookups(object: ObjectModel, input: Data, lookups: ReadonlySet<Field>): Data {
  const entries = Object.entries(input).flatMap(([key, value]) => {
    const field = findField(object, key);
    return field && lookups.has(field) ? [[field.name, checkedValue(field, value, [])]] : [];
  });
  return Object.fromEntries(entries);
}

/** The embedded database runs one transaction at a time. */
const lockPathsOf = ({ runtime }: Session, object: ObjectModel): readonly LockPath[] =>
  runtime.database.embedded ? [] : dependenciesOf(runtime.catalog, object).locks;

/** Two transactions that share-lock a parent and then write it would deadlock, so a likely writer does not share. */
function modeFor({ runtime, transaction, bulkLoad }: Session, object: ObjectModel, { mode }: LockPath): RowLockMode {
  const { isOneWrite, ranCode } = transaction?.state ?? {};
  const mayWriteMore = !isOneWrite || ranCode || runtime.hooks.has(object, ...Object.values(WRITE_EVENTS).flat());
  // An import is exempt, since it would keep everyone else waiting for as long as it runs.
  return mayWriteMore && !bulkLoad ? 'exclusive' : mode;
}

interface LockRequest {
  readonly object: ObjectModel;
  readonly ids: readonly string[];
  readonly mode: RowLockMode;
}

/** The locks held by each savepoint, since its rollback releases them. A key is an object's name and an id. */
const heldBy = memoize((_transaction: object) => new Map<string, RowLockMode>());

/** Takes the locks in the global order. Returns whether any was not held already. */
async function lockInOrder(session: Session, requests: readonly LockRequest[]): Promise<boolean> {
  const held = heldBy(session.transaction ?? session);
  const missing = requests.flatMap(({ object, ids, mode }) =>
    ids.flatMap((id) => {
      const key = `${object.name} ${id}`;
      return held.get(key) === mode || held.get(key) === 'exclusive' ? [] : { object, id, mode, key };
    }),
  );
  for (const [object, rows] of [...groupBy(missing, (row) => row.object)].sort(([a], [b]) => byLockOrder(a, b))) {
    const mode = rows.some((row) => row.mode === 'exclusive') ? 'exclusive' : 'share';
    const ids = [...new Set(rows.map(({ id }) => id))];
    if (await isLockable(session, object))
      await runStatement(session, lockRows(session.runtime.database.features, object, mode, ids));
    for (const { key } of rows) held.set(key, mode);
  }
  return missing.length > 0;
}

const lockable = new WeakMap<ObjectModel, boolean>();

async function isLockable(session: Session, object: ObjectModel): Promise<boolean> {
  const answer = object.managed || (lockable.get(object) ?? (await canLockRows(executorOf(session), object)));
  lockable.set(object, answer);
  return answer;
}

function countAncestors(object: ObjectModel, counts: (lookup: Field) => boolean): number {
  const found = new Set([object]);
  for (const one of found) for (const { lookup, target } of lookupsOf(one)) if (counts(lookup)) found.add(target);
  return found.size;
}

/** A child has more ancestors than its parent. Among objects that point at each other, the required lookups decide. */
const depthOf = memoize((object: ObjectModel) => ({
  all: countAncestors(object, () => true),
  required: countAncestors(object, ({ required }) => required),
}));

function byLockOrder(a: ObjectModel, b: ObjectModel): number {
  const [first, second] = [depthOf(a), depthOf(b)];
  return (
    first.all - second.all || first.required - second.required || Number(a.name > b.name) - Number(a.name < b.name)
  );
}
