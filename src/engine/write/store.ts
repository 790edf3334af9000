import { groupBy, memoize } from '../../common/values.js';
import { hashPassword } from '../../fields/passwords.js';
import type { Field, ObjectModel, SystemFieldName } from '../../model/object.js';
import { storedFields } from '../../storage/layout.js';
import { deleteLinks, detachHistory, insertLinks, insertRows, updateRows } from '../../storage/sql/writes.js';
import { runStatement, type Session } from '../session.js';
import type { Change, Write } from './change.js';
import { explainLongValue } from './long-values.js';
import { idsIn } from './lookup-checks.js';
import type { Batch, WriteStep } from './step.js';

export const columnsOf = memoize(storedFields);

/** Steps that store checked records: a statement for each set of columns, and two for each multiple lookup. */
export const storeSteps: readonly WriteStep[] = [
  { run: hashPasswords, skip: whenNoFieldSet(({ type }) => type === 'password') },
  // `createOne` sends this insert itself, but cannot handle an adopted table's own defaults.
  { run: storeRows, skip: { object: (_, { managed }) => managed } },
  { run: storeLinks, skip: whenNoFieldSet(({ link }) => link !== undefined) },
  {
    run: detachEarlierHistory,
    skip: { change: (session, object, change) => change.generatedId !== undefined || !hasHistory(session, object) },
  },
];

function whenNoFieldSet(test: (field: Field) => boolean): WriteStep['skip'] {
  return { change: (_, __, { values }) => ![...values.keys()].some(test) };
}

function storeRows(batch: Batch): Promise<void> {
  return (batch.operation === 'create' ? insert : update)(batch).catch((error: unknown) => {
    throw explainLongValue(error, batch);
  });
}

const hasHistory = ({ runtime }: Session, { name, permissions }: ObjectModel): boolean =>
  Boolean(permissions?.manualSharing) || [...runtime.catalog.workflows.values()].some(({ object }) => object === name);

/** A record that another program has deleted leaves its shares and runs behind. A new one must not inherit them. */
async function detachEarlierHistory({ session, object, operation, changes }: Batch): Promise<void> {
  const ids = changes.flatMap(({ id, generatedId }) => (id === generatedId ? [] : id));
  if (operation !== 'create' || ids.length === 0 || !hasHistory(session, object)) return;
  await runStatement(session, detachHistory(session.runtime.database.features, object, ids));
}

export function stamp({ session: { caller }, object, operation, changes }: Write): void {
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

async function hashPasswords({ object, changes }: Batch): Promise<void> {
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

async function insert({ session, object, changes }: Batch): Promise<void> {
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

async function update({ session, object, changes }: Batch): Promise<void> {
  const columns = columnsOf(object).filter((field) => field !== object.id);
  for (const group of byColumns(changes, columns)) {
    const fields = columns.filter((field) => group[0]?.values.has(field));
    if (fields.length === 0) continue;
    const rows = group.map(({ id, values }) => new Map(values).set(object.id, id));
    await runStatement(session, updateRows(session.runtime.database.features, object, fields, rows));
  }
}

async function storeLinks({ session, object, operation, changes }: Batch): Promise<void> {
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
