import { isDeepStrictEqual } from 'node:util';
import { type Data, own } from '../../common/values.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { type AuditEvent, CHANGE_EVENTS } from '../../model/permissions.js';
import { insertAuditEntries, type NewAuditEntry } from '../../storage/internal/audit.js';
import { afterCommit, executorOf, type Session } from '../session.js';
import type { RecordEvent, WriteListener } from '../write/listener.js';
import { actor, audits } from './trail.js';

/** Stands for the values of a field that the log does not hold, or does not show. */
export const WITHHELD = { changed: true };

/** Stores audit entries in the session's transaction, if the object audits this event. */
export async function logInTransaction(
  session: Session,
  object: ObjectModel,
  event: AuditEvent,
  entries: readonly Pick<NewAuditEntry, 'record_id' | 'changes' | 'details'>[],
): Promise<void> {
  if (entries.length === 0 || !audits(object, event)) return;
  const { caller, runtime } = session;
  const common = { ...actor(caller), object: object.name, event };
  const rows = entries.map((entry) => ({ ...common, ...entry }));
  await insertAuditEntries(executorOf(session), rows);
  afterCommit(session, () => runtime.audit.note({ caller, object, event }));
}

export const changeLogger: WriteListener = {
  follows: (object) => CHANGE_EVENTS.some((event) => audits(object, event)),
  written(session, object, operation, events) {
    const fields = [...object.fields.values()]
      .filter((field) => !field.system && !field.expression)
      .flatMap((field) => (field.attributes ? [field, field.attributes.store] : field));
    const entries = events.map((event) => ({ record_id: event.id, changes: changesIn(fields, event) }));
    return logInTransaction(session, object, operation, entries);
  },
};

function changesIn(fields: readonly Field[], { previous = {}, record = {}, fields: written }: RecordEvent): Data {
  const changes = fields.flatMap((field): [string, unknown][] => {
    if (field.type === 'password') return written.includes(field) ? [[field.name, WITHHELD]] : [];
    const [from, to] = [own(previous, field.name) ?? null, own(record, field.name) ?? null];
    return isDeepStrictEqual(from, to) ? [] : [[field.name, { from, to }]];
  });
  return Object.fromEntries(changes);
}
