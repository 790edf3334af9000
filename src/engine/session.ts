// This folder is the engine that every entry point calls: the read path (`read/`), the write path (`write/`), and the
// hooks, rules, actions, jobs and audit log around them. Their functions take a `Session`, which this file defines.

import { type Rights, rightsOf } from '../access/rights.js';
import type { Issue } from '../common/errors.js';
import type { Limits } from '../common/limits.js';
import type { Data } from '../common/values.js';
import { type Caller, SYSTEM } from '../model/caller.js';
import type { Literal } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import { setRepeatableRead } from '../storage/bulk-load.js';
import type { Executor, QueryOptions, Row } from '../storage/connection/database.js';
import { toGatewayError } from '../storage/errors.js';
import type { Statement } from '../storage/sql/statement.js';
import { instrumented, type RequestContext } from './request-context.js';
import type { Runtime } from './runtime.js';

type CommitCallback = () => unknown;

/** Gets the session outside the transaction that was rolled back. */
type RollbackCallback = (outer: Session) => unknown;

/** Runs just before the commit, with all the notes that `beforeCommit` collected for it. */
type DeferredTask<T> = (session: Session, notes: readonly T[]) => Promise<void>;

/** What a transaction and its savepoints have in common. */
export interface TransactionState {
  committed: boolean;
  /** It was opened for one mutation field or one repository call, and ends with that. */
  isOneWrite?: boolean;
  /** All of its statements see one snapshot. */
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
  /** The rights of the caller who opened the session. Messages may show only what these rights can read. */
  readonly audience: Rights;
  /** For messages, in order of preference. */
  readonly languages: readonly string[];
  /** Issues of rules that do not block a write, and notices about filter conditions that were ignored. */
  readonly warnings: Issue[];
  /** How many hooks and actions this work is nested in. */
  readonly depth: number;
  readonly transaction?: Transaction;
  /** Running totals, so that the limits apply to all the reads of one response together. */
  readonly response?: { records: number; bytes: number; conditions: number };
  /** Set during an import or a load of data files, whose records may bring their own auto numbers. */
  readonly bulkLoad?: BulkLoad;
  /** The workflows whose steps led to this work. Its writes do not start them again. */
  readonly causes?: readonly string[];
  /** What `$run` reads, while a workflow's condition is tested. */
  readonly runState?: Data;
  readonly request?: RequestContext;
  /** Runs the statements outside a transaction, in place of the primary database: a replica or a snapshot. */
  readonly reader?: Executor;
}

interface BulkLoad {
  /** Whether a lookup may point at this missing record, because it comes later in the transaction. */
  comesLater(object: ObjectModel, id: string): boolean;
  /** An auto number for a record that will be rolled back, so that it draws no real one. */
  dummyNumber?(field: Field): string | undefined;
  /** Receives the warnings, so that they do not pile up in the session. */
  warn?(issue: Issue): void;
}

function rightsIn({ audit }: Runtime, caller: Caller): Rights {
  const rights = rightsOf(caller);
  return audit.watchesRefusals ? rights.reportingTo((refusal) => audit.refused(caller, refusal)) : rights;
}

/** Starts a session for a caller, outside any transaction. It takes no connection and needs no closing. */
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

/** Returns the session with another caller and their rights. The transaction and `audience` stay. */
export const actingAs = (session: Session, caller: Caller): Session => ({
  ...session,
  caller,
  rights: rightsIn(session.runtime, caller),
  response: undefined,
});

/** Returns a session that passes every permission check. Stamps, hooks and `$current_user` still see the caller. */
export const unrestricted = (session: Session): Session => ({
  ...session,
  rights: rightsOf(SYSTEM),
  response: undefined,
});

/** Returns the transaction unless it has committed. A session stays usable after that, as in `afterCommit`. */
export const openTransactionOf = ({ transaction }: Session): Transaction | undefined =>
  transaction?.state.committed ? undefined : transaction;

/** Returns where statements run: the open transaction, else the session's replica or snapshot, else the primary. */
export function executorOf(session: Session): Executor {
  const { runtime, reader, request } = session;
  return instrumented(openTransactionOf(session)?.db ?? reader ?? runtime.database, runtime, request);
}

/** Lets a replica serve the session, if there is one. Use it for a single read-only operation. */
export function preferringReplica(session: Session): Session {
  const reader = session.runtime.database.reader?.();
  return reader ? { ...session, reader } : session;
}

const translateError = ({ runtime }: Session, error: unknown): unknown =>
  toGatewayError(error, runtime.catalog, runtime.limits);

interface StatementCall {
  readonly statement: Statement;
  readonly inputs?: readonly (string | null)[];
  readonly literals?: readonly Literal[];
  readonly now?: Date;
  /** False for a statement whose best plan depends on its inputs. */
  readonly prepare?: boolean;
  readonly keep?: QueryOptions['keep'];
}

/** Binds and runs a statement, in the session's transaction if any. Translates database errors to `GatewayError`. */
export function runStatement(session: Session, call: StatementCall): Promise<Row[]> {
  const { statement, inputs = [], literals = [], now = new Date(), prepare = !statement.plannedForValues } = call;
  const params = statement.bind({ caller: session.caller, runState: session.runState, inputs, literals, now });
  return executorOf(session)
    .query(statement.text, params, { prepare, keep: call.keep })
    .catch((error: unknown) => {
      throw translateError(session, error);
    });
}

/** Runs `work` in a transaction. Inside another one this is a savepoint, so a caught failure leaves nothing behind. */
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
      throw translateError(session, error);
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

/** Runs the reads of `work` in one read-only snapshot, or in the session's transaction if it has one. */
export function inSnapshot<T>(
  session: Session,
  work: (session: Session) => Promise<T>,
  statements?: number,
): Promise<T> {
  if (openTransactionOf(session)) return work(session);
  return executorOf(session).transaction((reader) => work({ ...session, reader }), { snapshot: true, statements });
}

/** Like `inSnapshot`, for work whose hooks may write. It costs a full transaction. */
export function inRepeatableRead<T>(session: Session, work: (session: Session) => Promise<T>): Promise<T> {
  if (openTransactionOf(session)) return work(session);
  const holding = async (inside: Session): Promise<T> => {
    await setRepeatableRead(executorOf(inside));
    return work(inside);
  };
  return inTransaction(session, holding, { committed: false, holdsSnapshot: true });
}

/** Runs `task` once before the commit, with all its notes. Rolling back a savepoint discards the notes made in it. */
export function beforeCommit<T>(session: Session, task: DeferredTask<T>, note: T): void {
  const deferred = openTransactionOf(session)?.deferred;
  const notes = deferred?.get(task);
  if (notes) notes.push(note);
  else deferred?.set(task, [note]);
}

/** Runs now the tasks that the session's transaction or savepoint has deferred until the commit. */
export async function runDeferred(session: Session): Promise<void> {
  const deferred = openTransactionOf(session)?.deferred ?? new Map<DeferredTask<never>, unknown[]>();
  // The loop also reaches what a task adds.
  for (const [task, notes] of deferred) {
    deferred.delete(task);
    await task(session, notes as never[]);
  }
}

/** Moves a long-lived session to the newest runtime after a reload, unless it is in a transaction. */
export function currentSession(session: Session): Session {
  const { successor } = session.runtime;
  if (!successor || openTransactionOf(session)) return session;
  return currentSession(actingAs({ ...session, runtime: successor }, session.caller));
}

/** Runs the callback after the commit, or at once outside a transaction. */
export function afterCommit(session: Session, callback: CommitCallback): void {
  const transaction = openTransactionOf(session);
  if (transaction) transaction.onCommit.push(callback);
  else void runCallback(session, callback);
}

/** Runs the callback if the transaction rolls back. Does nothing outside a transaction. */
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
