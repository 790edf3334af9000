import { isDeepStrictEqual } from 'node:util';
import { clone, type Data, idsOf, isData, own } from '../../common/values.js';
import { WRITE_EVENTS } from '../../model/code.js';
import { findField } from '../../model/names.js';
import type { ObjectModel } from '../../model/object.js';
import type { WriteOperation } from '../../model/rules.js';
import { codeContext, runHooks } from '../hooks/run.js';
import type { CodeContext } from '../hooks/types.js';
import { storedById } from '../read/stored.js';
import { involvesRules } from '../rules/dependencies.js';
import { type Session, unrestricted } from '../session.js';
import type { Change, Write, WrittenRecord } from './change.js';
import { checkedValue } from './field-checks.js';
import { dropOwnId, readKeys } from './input.js';
import { track } from './listener.js';
import type { WriteStep } from './step.js';

/** Whether a hook, a rule or a listener will look at the records that are being changed. */
export function hasObservers({ runtime }: Session, object: ObjectModel, operation: WriteOperation): boolean {
  return (
    runtime.hooks.has(object, ...WRITE_EVENTS[operation]) ||
    involvesRules(runtime.catalog, object) ||
    runtime.listeners.some((listener) => listener.follows(object))
  );
}

export const beforeHooks: WriteStep = {
  run: runBeforeHooks,
  skip: { object: ({ runtime }, object) => !runtime.hooks.has(object, 'beforeCreate') },
};

export const afterWrite: WriteStep = {
  async run(batch) {
    const results = await runAfterWrite(batch);
    for (const [index, change] of batch.changes.entries()) batch.written.set(change, results[index]);
  },
  skip: {
    object: ({ runtime: { hooks, listeners, trackers } }, object) =>
      !hooks.has(object, 'afterCreate') &&
      !listeners.some((listener) => listener.follows(object)) &&
      !trackers.some((tracker) => tracker.wants(object, 'create')),
  },
};

interface WriteHookContext extends CodeContext {
  readonly operation: WriteOperation;
  readonly state: Data;
  readonly id?: string;
  readonly previousData?: Data;
  data?: Data;
  result?: unknown;
  isModified(name: string): boolean;
}

function contextOf({ session, object, operation }: Write, change: Change): WriteHookContext {
  const { previous } = change;
  const context: WriteHookContext = {
    ...codeContext(session, object),
    operation,
    state: change.state,
    id: change.id || undefined,
    previousData: clone(previous),
    data: operation === 'delete' ? undefined : change.data,
    isModified(name) {
      const field = findField(object, name);
      const value = field && own(context.data ?? {}, field.name);
      if (!field || value === undefined) return false;
      return !previous || !isDeepStrictEqual(checkedValue(field, value, []), own(previous, field.name));
    },
  };
  return context;
}

export async function runBeforeHooks(write: Write): Promise<void> {
  const { session, object, operation, changes } = write;
  const [event] = WRITE_EVENTS[operation];
  if (!session.runtime.hooks.has(object, event)) return;
  for (const change of changes) {
    change.data = Object.fromEntries(Object.entries(change.data).map(([key, value]) => [key, copyOf(value)]));
    const context = contextOf(write, change);
    await runHooks(session, object, event, context);
    change.state = context.state;
    if (operation === 'delete') continue;
    // A hook may write what the caller may not.
    change.data = readKeys(unrestricted(session), object, withDeclaredNames(object, context.data), change);
    if (operation === 'update') dropOwnId(object, change.data, change.id, change.path);
  }
  if (operation === 'update' && object.rules.length > 0) await refreshPrevious(write);
}

/** The records of a bulk update share their input, and a hook may change it in place. */
function copyOf(value: unknown): unknown {
  try {
    return Array.isArray(value) || isData(value) ? clone(value) : value;
  } catch {
    // The value is not JSON, which the field's check will report.
    return value;
  }
}

/** Hooks get values under their declared names, so a value under an alias, such as `owner_id`, is newer and wins. */
function withDeclaredNames(object: ObjectModel, data: unknown): unknown {
  if (!isData(data)) return data;
  const given = Object.entries(data).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([key, value]) => [findField(object, key)?.name ?? key, value]));
}

/** Rereads `previous`: a hook or an earlier round may have written these records, and rules need what is stored now. */
export async function refreshPrevious({ session, object, changes }: Write): Promise<void> {
  const stored = await storedById(session, object, idsOf(changes));
  for (const { id, previous } of changes) Object.assign(previous ?? {}, stored.get(id));
}

/** Notifies the listeners of a stored batch, then runs its after hooks. */
export async function runAfterWrite(write: Write): Promise<WrittenRecord[]> {
  const { session, object, operation, changes } = write;
  const [, event] = WRITE_EVENTS[operation];
  const listeners = session.runtime.listeners.filter((listener) => listener.follows(object));
  const hooked = session.runtime.hooks.has(object, event);
  const ids = idsOf(changes);
  const written = session.transaction?.state.writtenFields;
  for (const { values } of written ? changes : []) {
    for (const field of operation === 'update' ? values.keys() : [object.id]) written?.add(field);
  }
  if (operation !== 'delete') await track(session, object, operation, ids);
  if (!hooked && listeners.length === 0) return ids.map((id) => ({ id }));
  const records = operation === 'delete' ? undefined : await storedById(session, object, ids);
  const events = changes.map(({ id, previous, values }) => ({
    id,
    previous,
    record: records?.get(id),
    fields: [...values.keys()],
  }));
  for (const listener of listeners) await listener.written(session, object, operation, events);
  if (!hooked) return ids.map((id) => ({ id }));
  const results: WrittenRecord[] = [];
  for (const change of changes) {
    const record = records?.get(change.id) ?? change.previous ?? {};
    const context = Object.assign(contextOf(write, change), { result: clone(record) });
    await runHooks(session, object, event, context);
    results.push({ id: change.id, overrides: differences(record, context.result) });
  }
  return results;
}

function differences(record: Data, result: unknown): Data | undefined {
  if (!isData(result)) return undefined;
  const keys = [...new Set([...Object.keys(record), ...Object.keys(result)])];
  const changed = keys.filter((key) => !isDeepStrictEqual(own(record, key), own(result, key)));
  return Object.fromEntries(changed.map((key) => [key, own(result, key) ?? null]));
}
