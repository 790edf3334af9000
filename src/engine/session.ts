import { type Rights, rightsOf } from '../access/rights.js';
import type { Issue } from '../common/errors.js';
import type { Limits } from '../common/limits.js';
import type { Data } from '../common/values.js';
import { type Caller, SYSTEM } from '../model/caller.js';
import type { Literal } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import { holdSnapshot } from '../storage/bulk-load.js';
import type { Executor, QueryOptions, Row } from '../storage/connection/database.js';
import { toGatewayError } from '../storage/errors.js';
import type { Statement } from '../storage/sql/statement.js';
import { instrumented, type RequestContext } from './request-context.js';
import type { Runtime } from './runtime.js';

type CommitCallback = () => unknown;

/** Runs in the session around the transaction that was undone. */
type RollbackCallback = (outer: Session) => unknown;

/** Work that waits for the end of a transaction, and then gets all that was noted for it. */
type DeferredTask<T> = (session: Session, notes: readonly T[]) => Promise<void>;

/** What a transaction and its savepoints have in common. */
export interface TransactionState {
  committed: boolean;
  /** It was opened for one mutation field or one repository call, and ends with that. */
  isOneWrite?: boolean;
  /** All of its statements see the same moment. */
  holdsSnapshot?: boolean;
  /** A hook, a validator or an action has run in it. */
  ranCode?: boolean;
  /** While it is set, collects the fields that are written. A new or deleted record counts as its `id`. */
  writtenFields?: Set<Field>;
}

interface Transaction {
  readonly db: Executor;
  readonly onCommit: CommitCallback[];
  readonly onRollback: RollbackCallback[];
  readonly deferred: Map<DeferredTask<never>, unknown[]>;
  readonly state: TransactionState;
}

/** Who is acting, and in which transaction. Every read and write takes one. */
export interface Session {
  readonly runtime: Runtime;
  readonly caller: Caller;
  /** The caller's, unless the engine is acting on their behalf, as in a cascade. */
  readonly rights: Rights;
  /** Those of the caller who opened the session. Messages reach that caller, whoever is acting. */
  readonly audience: Rights;
  /** For messages, most wanted first. */
  readonly languages: readonly string[];
  /** From rules that do not block a write, and about conditions that do not apply. */
  readonly warnings: Issue[];
  /** How many hooks and actions this work is nested in. */
  readonly depth: number;
  readonly transaction?: Transaction;
  /** Where several reads make up one response: what they have given and tested so far. */
  readonly response?: { records: number; bytes: number; conditions: number };
  /** Set while records that were made elsewhere are loaded: they may bring their auto numbers along. */
  readonly bulkLoad?: BulkLoad;
  /** The workflows whose steps led to this work. Its writes do not start them again. */
  readonly causes?: readonly string[];
  /** What `$run` reads, while a workflow's condition is tested. */
  readonly runState?: Data;
  readonly request?: RequestContext;
  /** Takes the statements outside transactions, in place of the database. */
  readonly reader?: Executor;
}

export interface BulkLoad {
  /** Whether a lookup may point at this missing record, because it comes later in the transaction. */
  comesLater(object: ObjectModel, id: string): boolean;
  /** An auto number for a record that will be rolled back, so that it draws no real one. */
  dummyNumber?(field: Field): string | undefined;
  /** Takes the warnings, of which a session would otherwise keep every one. */
  warn?(issue: Issue): void;
}

function rightsIn({ audit }: Runtime, caller: Caller): Rights {
  const rights = rightsOf(caller);
  return audit.watchesRefusals ? rights.reportingTo((refusal) => audit.refused(caller, refusal)) : rights;
}

export function openSession(
  runtime: Runtime,
  caller: Caller,
  languages: readonly string[] = [],
  request?: RequestContext,
): Session {
  const rights = rightsIn(runtime, caller);
  return { runtime, caller, rights, audience: rights, languages, warnings: [], depth: 0, request };
}

/** For parsing a caller's filter or query. */
export const parseOptions = ({ runtime, warnings }: Session): { limits: Limits; warn(warning: Issue): void } => ({
  limits: runtime.limits,
  warn(warning) {
    if (!warnings.some(({ message }) => message === warning.message)) warnings.push(warning);
  },
});

export const actingAs = (session: Session, caller: Caller): Session => ({
  ...session,
  caller,
  rights: rightsIn(session.runtime, caller),
  response: undefined,
});

/** Passes every permission, while stamps, hooks and `$current_user` still see the caller. */
export const unrestricted = (session: Session): Session => ({
  ...session,
  rights: rightsOf(SYSTEM),
  response: undefined,
});

/** Once its transaction has committed, a session works on outside it, as `afterCommit` callbacks do. */
export const openTransactionOf = ({ transaction }: Session): Transaction | undefined =>
  transaction?.state.committed ? undefined : transaction;

export function executorOf(session: Session): Executor {
  const { runtime, reader, request } = session;
  return instrumented(openTransactionOf(session)?.db ?? reader ?? runtime.database, runtime, request);
}

/** For one operation that only reads, which a replica may answer. */
export function preferringReplica(session: Session): Session {
  const reader = session.runtime.database.reader?.();
  return reader ? { ...session, reader } : session;
}

const explained = ({ runtime }: Session, error: unknown): unknown =>
  toGatewayError(error, runtime.catalog, runtime.limits);

export interface StatementCall {
  readonly statement: Statement;
  readonly inputs?: readonly (string | null)[];
  readonly literals?: readonly Literal[];
  readonly now?: Date;
  /** False for a statement whose best plan depends on its inputs. */
  readonly prepare?: boolean;
  readonly keep?: QueryOptions['keep'];
}

export function runStatement(session: Session, runnable: StatementCall): Promise<Row[]> {
  const { statement, inputs = [], literals = [], now = new Date(), prepare = !statement.plannedForValues } = runnable;
  const params = statement.bind({ caller: session.caller, runState: session.runState, inputs, literals, now });
  return executorOf(session)
    .query(statement.text, params, { prepare, keep: runnable.keep })
    .catch((error: unknown) => {
      throw explained(session, error);
    });
}

/** All of `work` or none of it. Inside a transaction this is a savepoint, so a caught failure leaves nothing behind. */
export async function inTransaction<T>(
  session: Session,
  work: (session: Session) => Promise<T>,
  fresh: TransactionState = { committed: false },
): Promise<T> {
  const outer = openTransactionOf(session);
  const state = outer?.state ?? fresh;
  const onCommit: CommitCallback[] = [];
  const onRollback: RollbackCallback[] = [];
  const deferred: Transaction['deferred'] = new Map();
  const result = await executorOf(session)
    .transaction(async (db) => {
      const inside = { ...session, transaction: { db, onCommit, onRollback, deferred, state } };
      const value = await work(inside);
      if (!outer && deferred.size > 0) await runDeferred(inside);
      return value;
    })
    .catch(async (error: unknown) => {
      for (const callback of onRollback) await runCallback(session, () => callback(session));
      throw explained(session, error);
    });
  state.committed = !outer;
  for (const [task, notes] of deferred) for (const note of notes) beforeCommit(session, task, note as never);
  outer?.onRollback.push(...onRollback);
  for (const callback of onCommit) {
    if (outer) outer.onCommit.push(callback);
    else await runCallback(session, callback);
  }
  return result;
}

/** All the reads of `work` see the same moment. Inside a transaction they see what that sees. */
export function inSnapshot<T>(
  session: Session,
  work: (session: Session) => Promise<T>,
  statements?: number,
): Promise<T> {
  if (openTransactionOf(session)) return work(session);
  return executorOf(session).transaction((reader) => work({ ...session, reader }), { snapshot: true, statements });
}

/** The same for work whose hooks may write, at the cost of a whole transaction. */
export function inRepeatableRead<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  if (openTransactionOf(session)) return work(session);
  const holding = async (inside: Session): Promise<T> => {
    await holdSnapshot(executorOf(inside));
    return work(inside);
  };
  return inTransaction(session, holding, { committed: false, holdsSnapshot: true });
}

/** Has `task` run once, just before the commit, with all of its notes. A savepoint that is undone takes its own back. */
export function beforeCommit<T>(session: Session, task: DeferredTask<T>, note: T): void {
  const deferred = openTransactionOf(session)?.deferred;
  const notes = deferred?.get(task);
  if (notes) notes.push(note);
  else deferred?.set(task, [note]);
}

/** Does now what the session's transaction or savepoint has put off until the commit. */
export async function runDeferred(session: Session): Promise<void> {
  const deferred = openTransactionOf(session)?.deferred ?? new Map<DeferredTask<never>, unknown[]>();
  // The loop also reaches what a task adds.
  for (const [task, notes] of deferred) {
    deferred.delete(task);
    await task(session, notes as never[]);
  }
}

/** A reload reaches a session that was kept, as soon as it is outside a transaction. */
export function currentSession(session: Session): Session {
  const { successor } = session.runtime;
  if (!successor || openTransactionOf(session)) return session;
  return currentSession(actingAs({ ...session, runtime: successor }, session.caller));
}

/** Outside a transaction there is nothing to wait for. */
export function afterCommit(session: Session, callback: CommitCallback): void {
  const transaction = openTransactionOf(session);
  if (transaction) transaction.onCommit.push(callback);
  else void runCallback(session, callback);
}

/** For what must outlast a rollback. Outside a transaction there is none. */
export function afterRollback(session: Session, callback: RollbackCallback): void {
  openTransactionOf(session)?.onRollback.push(callback);
}

/** The write is stored by now, so a failure here must not make it look failed. */
async function runCallback({ runtime, request }: Session, callback: CommitCallback): Promise<void> {
  request?.detach();
  try {
    await callback();
  } catch (err) {
    runtime.logger.error({ err, requestId: request?.id }, 'An afterCommit callback failed.');
  }
}
