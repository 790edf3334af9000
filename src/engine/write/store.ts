import { groupBy, memoize } from '../../common/values.js';
import { hashPassword } from '../../fields/passwords.js';
import type { Field, ObjectModel, SystemFieldName } from '../../model/object.js';
import { storedFields } from '../../storage/layout.js';
import { deleteLinks, detachHistory, insertLinks, insertRows, updateRows } from '../../storage/sql/writes.js';
import { runStatement, type Session } from '../session.js';
import type { Change } from './change.js';
import { explainLongValue } from './long-values.js';
import { idsIn } from './lookup-checks.js';

type Operation = 'create' | 'update';

export const columnsOf = memoize(storedFields);

/** Writes a checked batch: a statement for each set of columns, and two for each multiple lookup. */
export async function store(
  session: Session,
  object: ObjectModel,
  operation: Operation,
  changes: readonly Change[],
): Promise<void> {
  await hashPasswords(object, changes);
  await (operation === 'create' ? insert : update)(session, object, changes).catch((error: unknown) => {
    throw explainLongValue(error, session, object, changes);
  });
  await link(session, object, operation, changes);
  if (operation === 'create') await detachEarlierHistory(session, object, changes);
}

/** Other programs delete records too, and leave behind what the gateway keeps about them. */
async function detachEarlierHistory(session: Session, object: ObjectModel, changes: readonly Change[]): Promise<void> {
  const { catalog, database } = session.runtime;
  const hasHistory =
    object.permissions?.manualSharing || [...catalog.workflows.values()].some((one) => one.object === object.name);
  const ids = changes.flatMap(({ id, generatedId }) => (id === generatedId ? [] : id));
  if (hasHistory && ids.length > 0) await runStatement(session, detachHistory(database.features, object, ids));
}

export function stamp(
  { caller }: Session,
  object: ObjectModel,
  operation: Operation,
  changes: readonly Change[],
): void {
  const now = new Date().toISOString();
  const stamps: Partial<Record<SystemFieldName, string | null>> = {
    updated_at: now,
    updated_by: caller.id,
    ...(operation === 'create' && { created_at: now, created_by: caller.id }),
  };
  for (const field of columnsOf(object)) {
    const value = field.system && stamps[field.system];
    if (value === undefined) continue;
    for (const { values } of changes) values.set(field, values.get(field) ?? value);
  }
}

async function hashPasswords(object: ObjectModel, changes: readonly Change[]): Promise<void> {
  for (const field of columnsOf(object)) {
    if (field.type !== 'password') continue;
    const hashing = changes.map(async ({ values }) => {
      const password = values.get(field);
      if (typeof password === 'string') values.set(field, await hashPassword(password));
    });
    await Promise.all(hashing);
  }
}

function byColumns(changes: readonly Change[], deciding: readonly Field[]): Change[][] {
  return [...groupBy(changes, ({ values }) => deciding.map((field) => Number(values.has(field))).join('')).values()];
}

async function insert(session: Session, object: ObjectModel, changes: readonly Change[]): Promise<void> {
  const columns = columnsOf(object);
  const { bulkLoad } = session;
  for (const field of bulkLoad?.dummyNumber ? columns.filter(({ type }) => type === 'auto_number') : []) {
    for (const { values } of changes) values.set(field, values.get(field) ?? bulkLoad?.dummyNumber?.(field));
  }
  const defaulted = columns.filter((field) => field.databaseDefault);
  for (const group of byColumns(changes, defaulted)) {
    const fields = columns.filter((field) => !field.databaseDefault || group[0]?.values.has(field));
    const rows = group.map(({ values }) => values);
    const ids = await runStatement(session, insertRows(session.runtime.database.features, object, fields, rows));
    for (const [index, change] of group.entries()) change.id = String(ids[index]?.[0]);
  }
}

async function update(session: Session, object: ObjectModel, changes: readonly Change[]): Promise<void> {
  const columns = columnsOf(object).filter((field) => field !== object.id);
  for (const group of byColumns(changes, columns)) {
    const fields = columns.filter((field) => group[0]?.values.has(field));
    if (fields.length === 0) continue;
    const rows = group.map(({ id, values }) => new Map(values).set(object.id, id));
    await runStatement(session, updateRows(session.runtime.database.features, object, fields, rows));
  }
}

async function link(
  session: Session,
  object: ObjectModel,
  operation: Operation,
  changes: readonly Change[],
): Promise<void> {
  const { features } = session.runtime.database;
  for (const lookup of object.fields.values()) {
    if (!lookup.link) continue;
    const written = changes.filter(({ values }) => values.has(lookup));
    if (written.length === 0) continue;
    const targets = new Map(written.map(({ id, values }) => [id, idsIn(values.get(lookup))]));
    if (operation === 'update')
      await runStatement(session, deleteLinks(features, lookup, lookup.link, [...targets.keys()]));
    await runStatement(session, insertLinks(features, lookup, lookup.link, targets));
  }
}
