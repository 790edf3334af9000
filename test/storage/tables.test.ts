import { expect, test } from 'vitest';
import { StatementError } from '../../src/storage/connection/database.js';
import { eq, getTableColumns } from '../../src/storage/drizzle.js';
import { OBJECT_TABLES } from '../../src/storage/internal/ddl.js';
import { isAny, orm, prepared } from '../../src/storage/internal/orm.js';
import * as tables from '../../src/storage/internal/tables.js';
import { startApp } from '../support/app.js';

const NOTE = { 'note.object.yml': 'fields:\n  text: { type: text }' };
const nameOf = (table: object): string => Reflect.get(table, Symbol.for('drizzle:Name'));

const COLUMNS = `select relname, attname, replace(format_type(atttypid, atttypmod), 'timestamp with time zone', 'timestamptz'),
    attnotnull, exists (select from pg_index where indrelid = attrelid and indisprimary and attnum = any(indkey)),
    atthasdef, attidentity <> ''
  from pg_attribute join pg_class on pg_class.oid = attrelid
  where relnamespace = 'objectgate'::regnamespace and relkind = 'r' and attnum > 0 and not attisdropped
  order by relname collate "C", attnum`;

test("the definitions of the gateway's own tables match what a migration creates", async () => {
  const { database } = await startApp(NOTE);
  // In the order of the columns too, on which `insert ... select` depends.
  const defined = Object.values(tables)
    .sort((one, other) => (nameOf(one) < nameOf(other) ? -1 : 1))
    .flatMap((table) =>
      Object.values(getTableColumns(table)).map((column) => {
        const facts = [column.notNull, column.primary, column.default !== undefined, column.generated !== undefined];
        return [nameOf(table), column.name, column.getSQLType(), ...facts.map((fact) => (fact ? 't' : 'f'))];
      }),
    );
  expect([...(await database.query(COLUMNS))]).toEqual(defined);
});

test('each table that names an object follows its renaming', () => {
  const naming = Object.values(tables).filter((table) => 'object' in table && table !== tables.auditLog);
  expect(OBJECT_TABLES.toSorted()).toEqual(naming.map(nameOf).sort());
});

test("a refused statement rejects with the server's error, which quotes no parameter", async () => {
  const { database } = await startApp(NOTE);
  const insert = async () => orm(database).insert(tables.versions).values({ version: 'one', definition: 'secret' });
  await insert();
  const error = await insert().catch((reason: unknown) => reason);
  expect(error).toBeInstanceOf(StatementError);
  expect(String(error)).not.toContain('secret');
});

test('values come back as they were stored', async () => {
  const { database } = await startApp(NOTE);
  const { files, fileChunks } = tables;
  const id = 'a "quoted", \\ {id}';
  const chunk = { file_id: id, position: 0, bytes: Buffer.from([0, 92, 120, 255]) };
  const file = { id, value: null, was_attached: true, touched_at: '2031-03-01T09:30:00.120Z' };
  await orm(database).insert(files).values(file);
  await orm(database).insert(fileChunks).values(chunk);
  expect(
    await orm(database)
      .select()
      .from(files)
      .where(isAny(files.id, [id])),
  ).toEqual([file]);
  expect(await orm(database).select().from(fileChunks)).toEqual([chunk]);
});

test('a query that is built once runs on the executor of each concurrent call', async () => {
  const { database } = await startApp(NOTE);
  const find = prepared((db, param) =>
    db
      .select()
      .from(tables.seedFiles)
      .where(eq(tables.seedFiles.hash, param(0))),
  );
  let outside: Promise<unknown> | undefined;
  const undone = database.transaction(async (transaction) => {
    await orm(transaction).insert(tables.seedFiles).values({ hash: 'uncommitted' });
    const inside = find(transaction, 'uncommitted');
    outside = find(database, 'uncommitted');
    expect(await inside).toEqual([{ hash: 'uncommitted' }]);
    throw new Error('Roll back.');
  });
  await expect(undone).rejects.toThrow('Roll back.');
  expect(await outside).toEqual([]);
});
