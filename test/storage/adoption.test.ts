import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { SESSION } from '../../src/engine/context.js';
import { pull } from '../../src/storage/adoption/pull.js';
import type { Database } from '../../src/storage/connection/database.js';
import { inspect } from '../../src/storage/migrations/inspect.js';
import { importFile } from '../../src/transfer/import.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { freshDatabase } from '../support/database.js';

const SCHEMA = `
  create type mood as enum ('calm', 'on edge', 'true');
  create domain code as varchar(3);
  create table author (author_id integer generated always as identity primary key, name varchar(10) not null unique,
    mood mood not null default 'calm', moods mood[], mentor integer references author, photo bytea,
    loud text generated always as (upper(name)) stored, created_by integer references author);
  comment on table author is 'Writes books.';
  create table book (id uuid primary key default gen_random_uuid(), author_id integer not null references author on delete cascade,
    title text not null, price numeric(6, 2), copies bigint, pages smallint, weight real, sold timestamp, extra json,
    shelf code, host inet, initials char(2), created_at timestamptz not null default now(), unique (author_id, title));
  create table tag (slug varchar(8) primary key, "Full Name" text, id integer, "AND" boolean);
  create table book_tag (book_id uuid references book, tag_id varchar(8) references tag, primary key (book_id, tag_id));
  create table "Query" (id bigserial primary key, book uuid references book);
  create table book_list (id smallint primary key);
  create table log (line text);
  create view titles as select title from book;
  create schema archive;
  create table archive.book (id serial primary key, original uuid references public.book on delete set null);
  insert into author (name) values ('Ann');
  insert into tag values ('sea', 'At sea', 1, true), ('sky', null, 2, false)`;

let database: Database;
let app: TestApp;
let pulled: Awaited<ReturnType<typeof pull>>;
let untouched: unknown;
const structure = () => inspect(database, ['public', 'archive']);

beforeAll(async () => {
  database = await freshDatabase();
  for (const statement of SCHEMA.split(';')) await database.query(statement);
  untouched = await structure();
  pulled = await pull(database, ['public', 'archive']);
  const files = Array.from(pulled.objects, ([name, definition]) => [`${name}.object.yml`, definition]);
  app = await startApp(Object.fromEntries(files), { database });
});

describe('pull', () => {
  it('writes files that load without a warning, and the start alters no table', async () => {
    expect([...pulled.objects.keys()].sort()).toEqual(['Query', 'archive_book', 'author', 'book', 'book_list', 'tag']);
    expect(app.gateway.warnings).toEqual([]);
    expect(await structure()).toEqual(untouched);
  });

  it('lists what it could not map', () => {
    expect(pulled.unmapped).toEqual([
      'author.photo: no field type holds bytea.',
      expect.stringMatching(/^log: it has no key/),
      expect.stringMatching(/^titles: a view/),
    ]);
  });
});

describe('adopted tables', () => {
  it('take nested writes, and leave keys and defaults to the database', async () => {
    const book = {
      title: 'Tides',
      price: 9.5,
      copies: '9007199254740993',
      pages: 12,
      weight: 0.1,
      extra: { a: 1 },
      shelf: 'abc',
      host: 'fe80::1/64',
      initials: 'T',
      sold: '2031-03-01T09:30:00.000Z',
    };
    const { createAuthor } = await app.data(
      `mutation ($input: AuthorCreateInput!) { createAuthor(input: $input) {
        id mood moods loud mentor { name } created_by { name } book_by_author { ${Object.keys(book)} tag { id full_name id_2 and } } } }`,
      {
        input: {
          name: 'Bo',
          moods: ['on edge', 'true'],
          mentor: '1',
          created_by_id: '1',
          book_by_author: { create: [{ ...book, tag_ids: ['sky', 'sea'] }] },
        },
      },
    );
    expect(createAuthor).toEqual({
      id: '2',
      mood: 'calm',
      moods: ['on edge', 'true'],
      loud: 'BO',
      mentor: { name: 'Ann' },
      created_by: { name: 'Ann' },
      book_by_author: [
        {
          ...book,
          tag: [
            { id: 'sea', full_name: 'At sea', id_2: 1, and: true },
            { id: 'sky', full_name: null, id_2: 2, and: false },
          ],
        },
      ],
    });
  });

  it('filter, sort, page and aggregate over native types', async () => {
    expect(
      await app.data(`{
        calm: authorList(where: { mood: { in: ["calm"] } }, orderBy: [{ mood: ASC }, { id: DESC }]) { id }
        tagList(where: { book_by_tag: { some: { author: { id: { gt: "1" } }, host: { contains: ":" } } } }) { id }
        bookAggregate { sum { price copies } max { sold } }
        noNumber: author(id: "x") { id }
        noUuid: book(id: "x") { id }
        tooLarge: authorCount(where: { id: { in: ["99999999999", "1"] } })
      }`),
    ).toEqual({
      calm: [{ id: '2' }, { id: '1' }],
      tagList: [{ id: 'sea' }, { id: 'sky' }],
      bookAggregate: { sum: { price: 9.5, copies: '9007199254740993' }, max: { sold: '2031-03-01T09:30:00.000Z' } },
      noNumber: null,
      noUuid: null,
      tooLarge: 1,
    });
    const page =
      'query ($after: String) { authorConnection(first: 1, after: $after) { nodes { id } pageInfo { endCursor } } }';
    const after = (await app.data(page)).authorConnection.pageInfo.endCursor;
    expect((await app.data(page, { after })).authorConnection.nodes).toEqual([{ id: '2' }]);
  });

  it.each([
    ['createAuthor(input: { name: "Ann" })', 'CONFLICT', 'already has this "name"'],
    ['createAuthor(input: { name: "Cy", id: "9" })', 'BAD_USER_INPUT', 'fills in by itself'],
    ['createAuthor(input: { name: "Cy", mentor: "x" })', 'VALIDATION_FAILED', 'mentor'],
    ['createBookListRecord(input: {})', 'VALIDATION_FAILED', '"id" is required'],
    ['createBookListRecord(input: { id: "70000" })', 'BAD_USER_INPUT', 'does not fit'],
    ['createBook(input: { id: "x", title: "A", author_id: "1" })', 'VALIDATION_FAILED', '"id" must be a UUID'],
    ['createQueryRecord(input: { id: "x" })', 'VALIDATION_FAILED', '"id" must be a whole number'],
    ['createTag(input: { id: "far too long" })', 'BAD_USER_INPUT', 'does not fit'],
    ['updateAuthor(id: "1", input: { mood: null })', 'VALIDATION_FAILED', '"mood" is required'],
  ])('refuse %s', async (mutation, code, message) => {
    expect(await app.error(`mutation { ${mutation} { id } }`)).toMatchObject({
      code,
      message: expect.stringContaining(message),
    });
  });

  it('create records from nothing but defaults', async () => {
    const { createManyQueryRecord } = await app.data('mutation { createManyQueryRecord(input: [{}, {}]) { id } }');
    expect(createManyQueryRecord).toEqual([{ id: '1' }, { id: '2' }]);
  });

  it('draw new keys from beyond the ids that an import or a data file brought', async () => {
    const queries = app.repo('Query');
    const session = app.gateway.createContext({ isSystem: true })[SESSION];
    const file = join(writeFiles({ 'ids.json': [{ id: 40 }] }), 'ids.json');
    await importFile(session, session.runtime.catalog.objects.get('Query'), file);
    expect(await queries.create({})).toMatchObject({ id: '41' });
    writeFiles({ 'Query.data.yml': [{ id: 60 }] }, app.dir);
    await app.gateway.reload();
    expect(await app.repo('Query').create({})).toMatchObject({ id: '61' });
  });

  it('update links, and delete as their foreign keys say', async () => {
    const [book] = await app.repo('book').find({});
    await app.repo('book').update(String(book?.id), { tag_ids: ['sky'], pages: 13 });
    await app.repo('archive_book').create({ original: book?.id });
    expect(await app.error('mutation { deleteAuthor(id: "1") }')).toMatchObject({ code: 'CONFLICT' });
    await app.data('mutation { deleteTag(id: "sky") }');
    await app.repo('book').update(String(book?.id), { tag_ids: ['sea'] });
    await app.data('mutation { deleteAuthor(id: "2") }');
    expect(await app.data('{ bookCount archiveBookList { original_id } tagList { book_by_tag { id } } }')).toEqual({
      bookCount: 0,
      archiveBookList: [{ original_id: null }],
      tagList: [{ book_by_tag: [] }],
    });
  });
});
