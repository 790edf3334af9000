// This folder runs the app's own code: it registers and calls hooks, and builds the context that hooks and actions get.

import { GatewayError } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import type { Data } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import type { Filter, FindQuery } from '../../query/types.js';
import { StatementError } from '../../storage/connection/database.js';
import type { Context } from '../context.js';
import type { BulkOptions, Id, WriteOptions } from '../repository.js';
import { actingAs, openTransactionOf, type Session } from '../session.js';
import { watchContext } from './ignored-changes.js';
import type { Api, CodeContext, HookEvent } from './types.js';

function apiOf({ object, sudo, afterCommit }: Context): Api {
  return {
    find: <T>(name: string, query?: FindQuery<T>) => object<T>(name).find(query),
    findOne: <T>(name: string, idOrQuery: Id | FindQuery<T>) => object<T>(name).findOne(idOrQuery),
    count: <T>(name: string, filters?: Filter<T> | FindQuery<T>) => object<T>(name).count(filters),
    create: <T>(name: string, data: Data) => object<T>(name).create(data),
    update: <T>(name: string, id: Id, data: Data, options?: WriteOptions<T>) =>
      object<T>(name).update(id, data, options),
    delete: <T>(name: string, id: Id, options?: WriteOptions<T>) => object<T>(name).delete(id, options),
    lock: <T>(name: string, id: Id) => object<T>(name).lock(id),
    updateMany: <T>(name: string, filters: Filter<T>, data: Data, options?: BulkOptions) =>
      object<T>(name).updateMany(filters, data, options),
    deleteMany: <T>(name: string, filters: Filter<T>, options?: BulkOptions) =>
      object<T>(name).deleteMany(filters, options),
    object,
    sudo: () => apiOf(sudo()),
    afterCommit,
  };
}

/** Builds the context for a hook, validator or action, which runs one level deeper than `session`. */
export function codeContext(session: Session, { name: objectName }: ObjectModel): CodeContext {
  const { runtime, caller, depth } = session;
  if (depth >= runtime.limits.hook_depth) {
    throw limitExceeded(runtime.limits, 'hook_depth', `Hooks or actions of "${objectName}" keep calling each other`);
  }
  const transactionState = openTransactionOf(session)?.state;
  if (transactionState) transactionState.ranCode = true;
  const context = runtime.contextOf({ ...actingAs(session, caller), depth: depth + 1 });
  const { user, userId, roles, isSystem, object, sudo, transaction, afterCommit } = context;
  const api = apiOf(context);
  return { objectName, user, userId, roles, isSystem, api, object, sudo, transaction, afterCommit };
}

const BUGS = [TypeError, ReferenceError, RangeError, SyntaxError, URIError, EvalError, StatementError];

/** Runs the app's code. An error that it throws on purpose is shown to the caller; a bug or a system error is not. */
export async function runCode<T>(code: () => T): Promise<Awaited<T>> {
  try {
    return await code();
  } catch (error) {
    if (typeof error === 'string') throw new GatewayError('REJECTED', error);
    const isBug = (thrown: Error): boolean => 'syscall' in thrown || BUGS.some((bug) => thrown instanceof bug);
    if (!(error instanceof Error) || error instanceof GatewayError || isBug(error)) throw error;
    throw new GatewayError('REJECTED', error.message, {}, { cause: error });
  }
}

export async function runHooks(
  { runtime }: Session,
  object: ObjectModel,
  event: HookEvent,
  context: CodeContext,
): Promise<void> {
  const assertNothingIgnored = watchContext(object, event, context);
  for (const handler of runtime.hooks.of(object, event)) await runCode(() => handler(context));
  assertNothingIgnored();
}
