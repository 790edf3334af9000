import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { defaultLimits } from '../../src/common/limits.js';
import { openDatabase } from '../../src/storage/connection/open.js';
import { startApp, type TestApp } from '../support/app.js';
import { runCli } from '../support/cli.js';
import { freshDatabaseFlags, freshDatabaseUrl, onServer } from '../support/database.js';
import { hits, planOf } from './support.js';

const FILES = {
  'author.object.yml': { fields: { name: { type: 'text' } } },
  'note.object.yml': {
    fields: {
      title: { type: 'text', searchable: true },
      secret: { type: 'text', searchable: true },
      body: { type: 'textarea', searchable: true },
      page: { type: 'html', searchable: true },
      tags: { type: 'select', multiple: true, options: ['urgent', 'later'] },
      shelf: { type: 'text' },
      author: { type: 'lookup', reference_to: 'author' },
    },
  },
  'note.permission.yml': {
    object_permissions: { read: ['reader', 'admin'] },
    field_permissions: { secret: { read: ['admin'] } },
    record_rules: [
      { name: 'open', condition: { field: 'shelf', operator: '!=', value: 'locked' }, permissions: { read: true } },
    ],
  },
  'author.data.yml': [{ id: 'w', name: 'Wordsmith' }],
  'note.data.yml': [
    { id: 'a', title: 'Running shoes', body: 'Light and red.', secret: 'zebra', tags: ['urgent'] },
    { id: 'b', title: 'Red boots', body: 'Shoes that she runs in, when it rains.', author: 'w' },
    { id: 'c', title: 'Crème Brûlée', body: 'ÉCLAIR—Straße, Łódź; МОСКВА' },
    { id: 'd', title: '北京大学图书馆', body: '我们在上海工作。東京タワー' },
    { id: 'e', title: 'The Who', body: 'Write to desk@example.com', page: '<p class="lead">Hello</p>' },
    { id: 'f', title: 'Locked shoes', shelf: 'locked' },
  ],
};
const READER = { userId: 'r', roles: ['reader'] };

let app: TestApp;
beforeAll(async () => {
  app = await startApp(FILES);
});
const find = (q: string, caller?: object) => hits(app, 'note', 'query: $q', caller, { q });
const sorted = (ids: string) => ids.split(' ').sort().join(' ');
const idsOf = (records) => records.map(({ id }) => id).join(' ');

test.each([
  ['run', 'a b'],
  ['red light', 'a'],
  ['+running +boots', 'b'],
  ['"running shoes"', 'a'],
  ['"shoes running"', ''],
  ['"boots shoes"', ''],
  ['shoes -boots -locked', 'a'],
  ['shoes -"red boots"', 'a f'],
  ['shoes -runn*', 'b f'],
  ['-shoes', 'c d e'],
  ['runn*', 'a'],
  ['creme BRULEE', 'c'],
  ['éclair strasse lodz москва', 'c'],
  ['大学', 'd'],
  ['上海', 'd'],
  ['タワー', 'd'],
  ['海上', ''],
  ['the who', 'e'],
  ['example', 'e'],
  ['desk@example.com', 'e'],
  ['hello', 'e'],
  ['lead', ''],
  ['"running shoes', 'a'],
  ['', ''],
  ['!&|():*\\', ''],
])('%j finds %j', async (query, expected) => {
  expect(sorted(await find(query))).toBe(expected);
});

test('ranks a word in a title above one in a long text', async () => {
  const { noteSearch } = await app.data(
    '{ noteSearch(query: "red") { score a: node { id } b: node { author { name } } } }',
  );
  expect(noteSearch).toMatchObject([{ a: { id: 'b' }, b: { author: { name: 'Wordsmith' } } }, { a: { id: 'a' } }]);
  const [best, next] = noteSearch.map(({ score }) => score);
  expect(1 > best && best > next && next > 0).toBe(true);
  expect(await hits(app, 'note', 'query: "red", limit: 1, where: { title: { startsWith: "Run" } }')).toBe('a');
});

test('takes any text', async () => {
  const piece = fc.oneof(
    fc.constantFrom(...`" ' \\ - + * : & | ! ( ) <-> ＇ ＼ ´ ⑴ 学 a`.split(' '), ' '),
    fc.string({ unit: 'grapheme', maxLength: 2 }),
  );
  const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
  await fc.assert(
    fc.asyncProperty(text, async (query) => void (await find(query))),
    { seed: 7, numRuns: 40 },
  );
});

test.runIf(onServer)('takes a text of 4,000 characters, and no more', async () => {
  expect(await find('a-'.repeat(2000))).toBe('');
  expect(await find('x'.repeat(4000))).toBe('');
  expect(await find('学'.repeat(4000))).toBe('');
  expect(await app.error(`{ noteSearch(query: "${'x'.repeat(4001)}") { score } }`)).toMatchObject({
    code: 'BAD_USER_INPUT',
  });
});

test.runIf(onServer)('stores a text that is too long to be searched whole', async () => {
  const body = Array.from({ length: 150_000 }, (_, n) => `w${n}`).join(' ');
  await app.repo('note').create({ id: 'long', body });
  expect(await find('w77')).toBe('long');
  await app.repo('note').delete('long');
});

test('finds nothing in hidden fields and records, and scores without them', async () => {
  expect([await find('zebra'), await find('zebra', READER), await find('locked', READER)]).toEqual(['a', '', '']);
  expect(await find('running -zebra -boots', READER)).toBe('a');
  const scores = () => app.data('{ noteSearch(query: "shoes") { score node { id } } }', {}, READER);
  const before = await scores();
  await app.repo('note').update('b', { secret: 'shoes shoes and more shoes' });
  expect(await scores()).toEqual(before);
  expect(await app.error('{ noteList(where: { secret: { match: "zebra" } }) { id } }', {}, READER)).toMatchObject({
    code: 'FORBIDDEN',
  });
  expect(await app.error('{ noteSearch(query: "a") { score } }', {}, null)).toMatchObject({ code: 'UNAUTHENTICATED' });
});

test('matches one field in every dialect, searchable or not', async () => {
  const { noteList } = await app.data('{ noteList(where: { title: { match: "shoe run" } }) { id } }');
  expect(idsOf(noteList)).toBe('a');
  for (const [filters, expected] of [
    ['title:match=boot', 'b'],
    [{ title: { op: 'search', value: 'boot' } }, 'b'],
    [{ $not: { body: { $match: 'shoes' } } }, 'a c d e f'],
    [{ 'author.name': { $match: 'word*' } }, 'b'],
    [{ tags: { $match: 'URGENT' } }, 'a'],
  ]) {
    expect(idsOf(await app.repo('note').find({ filters }))).toBe(expected);
  }
});

test('pages a JSON query by a computed score, over chosen fields and relations', async () => {
  const query = {
    computed: { rank: { op: 'search', query: 'shoes' } },
    filters: { rank: { $gt: 0 } },
    orderBy: ['!rank'],
    fields: ['id', 'rank'],
  };
  const first = await app.repo('note').query({ ...query, pagination: { limit: 2 } });
  const rest = await app.repo('note').query({ ...query, pagination: { after: first.pagination.nextCursor } });
  expect(idsOf([...first.items, ...rest.items])).toBe(await find('shoes'));

  const computed = {
    rank: { op: 'match', query: 'wordsmith boots', fields: ['title'], relations: { author: ['name'] } },
  };
  expect(idsOf(await app.repo('note').find({ ...query, computed }))).toBe('b');
  expect(await app.repo('note', READER).find({ ...query, computed })).toEqual([]);
});

test.each([
  [{ op: 'search' }, 'needs a "query"'],
  [{ op: 'search', query: 'a', type: 'fuzzy' }, '"type" must be'],
  [{ op: 'search', query: 'a', fields: ['titel'] }, 'title'],
  [{ op: 'similar', query: 'a' }, 'neither "ai.search" nor a vector field'],
  [{ op: 'match', query: 'a', candidates: 5 }, 'Only a hybrid search'],
])('refuses the score %j', async (rank, message) => {
  await expect(app.repo('note').find({ computed: { rank } })).rejects.toThrow(message);
});

test('reads words and substrings from their indexes', async () => {
  const count = (filters) => () => app.repo('note').count({ filters });
  expect(await planOf(app, () => find('zebra "red boots" -light', READER))).toMatch(
    /Index Scan on note_title_secret_body/,
  );
  expect(await planOf(app, count({ body: { $match: 'rain*' } }))).toMatch(/Index Scan on note_title_secret_body/);
  expect(await planOf(app, count({ title: { $icontains: 'unnin' } }))).toMatch(/Index Scan on note_title_idx/);
  expect(await app.repo('note').count({ filters: { body: { $icontains: 'éclair' } } })).toBe(1);
});

test('gives an object without search settings no field and no index', async () => {
  expect(app.gateway.schema.getQueryType().getFields()).not.toHaveProperty('authorSearch');
  expect(await app.database.query("select count(*) from pg_indexes where tablename = 'author'")).toEqual([['1']]);
});

test('stems in the configured language, and indexes again when that changes', async () => {
  await app.repo('note').create({ id: 'g', title: 'Häuser' });
  expect(await find('Haus')).toBe('');
  app = await startApp(FILES, { database: app.database, config: { search: { language: 'german' } } });
  expect(await find('Haus')).toBe('g');
  const indexes = await app.database.query("select indexdef from pg_indexes where indexdef like '%to_tsvector%'");
  expect(indexes).toEqual([[expect.stringContaining('german')]]);
});

describe.runIf(onServer)('on a server', () => {
  test('the search command ranks by --query', async () => {
    const flags = ['--dir', app.dir, ...(await freshDatabaseFlags()), '--format', 'json'];
    const { stdout, stderr } = await runCli(['search', 'note', 'id!=f', '-q', 'red', ...flags]);
    expect(stderr).toBe('');
    expect(JSON.parse(stdout).items).toMatchObject([{ title: 'Red boots', score: expect.any(Number) }, { id: 'a' }]);
  });

  test('a role that cannot install pg_trgm is warned, and can search', async () => {
    const url = new URL(await freshDatabaseUrl());
    const role = `role_${url.pathname.slice(1)}`;
    const owner = await openDatabase({ url: url.href, limits: defaultLimits });
    await owner.query(`create role ${role} login password 'secret'`);
    await owner.query(`create schema objectgate authorization ${role}`);
    await owner.query(`grant all on schema public to ${role}`).finally(() => owner.close());
    Object.assign(url, { username: role, password: 'secret' });
    const database = await openDatabase({ url: url.href, limits: defaultLimits });
    const limited = await startApp(FILES, { database });
    expect(limited.logged.map(({ message }) => message)).toContainEqual(expect.stringContaining('pg_trgm'));
    expect(await hits(limited, 'note', 'query: "creme"').finally(() => database.close())).toBe('c');
  });
});
