import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { onServer } from '../support/database.js';
import { embedded, hits, planOf, reply, startProvider, topicsOf } from './support.js';

const filesFor = (search = {}) => ({
  'tale.object.yml': {
    fields: { title: { type: 'text' }, plot: { type: 'textarea' }, pages: { type: 'number' } },
    ai: { search: { enabled: true, fields: ['title', 'plot'], model: 'first', ...search } },
  },
  'memo.object.yml': {
    fields: { title: { type: 'text' }, secret: { type: 'text' }, meaning: { type: 'vector', dimension: 4 } },
    ai: { search: { enabled: true, fields: ['title', 'secret'], target_field: 'meaning' } },
  },
  'memo.permission.yml': {
    object_permissions: { read: ['clerk', 'admin'] },
    field_permissions: { secret: { read: ['admin'] } },
  },
});
const CLERK = { userId: 'c', roles: ['clerk'] };

let app: TestApp;
let provider: Awaited<ReturnType<typeof startProvider>>;
const nearest = (text: string) => hits(app, 'tale', `query: "${text}", mode: VECTOR, limit: 1`);

async function restart(search = {}, options = {}) {
  await app.gateway.close();
  app = await startApp(filesFor(search), { database: app.database, ...options });
}

beforeAll(async () => {
  vi.stubEnv('OBJECTGATE_EMBEDDINGS_URL', '');
  app = await startApp(filesFor());
  await app
    .repo('tale')
    .createMany([
      { id: 'cat', title: 'A kitten', plot: 'It sleeps.' },
      { id: 'dog', title: 'A hound', plot: 'It sleeps too.' },
      { id: 'blank' },
    ]);
});
afterEach(() => provider && void Object.assign(provider, { calls: [], intercept: () => false }));
afterAll(() => app.gateway.close().finally(() => provider?.close()));

test('without a provider, full text works, no queue exists, and an error names the setting', async () => {
  expect(await hits(app, 'tale', 'query: "kittens"')).toBe('cat');
  expect(await app.database.query("select to_regnamespace('objectgate_jobs')")).toEqual([[null]]);
  for (const mode of ['VECTOR', 'HYBRID']) {
    const error = await app.error(`{ taleSearch(query: "cat", mode: ${mode}) { score } }`);
    expect(error).toMatchObject({ code: 'UNAVAILABLE', message: expect.stringContaining('OBJECTGATE_EMBEDDINGS_URL') });
  }
});

test('fills in the records that exist, in one call, and not again after a restart', async () => {
  provider = await startProvider();
  vi.stubEnv('OPENAI_API_KEY', 'not-for-this-endpoint');
  await restart();
  await embedded(app);
  await restart();
  await embedded(app);
  expect(provider.calls).toMatchObject([
    { model: 'first', input: ['A kitten\nIt sleeps.', 'A hound\nIt sleeps too.'], authorization: undefined },
  ]);
});

test('searches by meaning through every entry point', async () => {
  expect(await hits(app, 'tale', 'query: "puppy", mode: VECTOR')).toBe('dog cat');
  expect(await hits(app, 'tale', 'query: "puppy"')).toBe('dog cat');
  expect(await hits(app, 'tale', 'vector: [1, 0, 0, 0]')).toBe('cat dog');
  expect(await hits(app, 'tale', 'query: " "')).toBe('');
  expect(await app.data('{ taleList(where: { title: { similar: "puppy" } }) { id } }')).toEqual({
    taleList: [{ id: 'dog' }],
  });
  expect(await app.repo('tale').count({ filters: 'plot:search=puppy' })).toBe(1);
  const query = { computed: { score: { op: 'similar', query: 'puppy' } }, orderBy: '!score', fields: 'id,score' };
  expect(await app.repo('tale').find(query)).toMatchObject([
    { id: 'dog', score: expect.closeTo(1) },
    { id: 'cat' },
    { score: null },
  ]);
  expect(provider.texts()).toEqual(['puppy']);
  expect((await app.error('{ taleSearch(vector: [1, 0]) { score } }')).message).toContain('must have 4 dimensions');
});

test('indexes the embeddings where there is pgvector', async ({ skip }) => {
  if (!app.database.features.vector) skip();
  const [[name]] = await app.database.query(
    "select indexname from pg_indexes where tablename = 'embeddings' and indexdef like '%hnsw%'",
  );
  await app.database.query('set enable_sort = off');
  expect(await planOf(app, () => nearest('puppy')).finally(() => app.database.query('reset enable_sort'))).toContain(
    name,
  );
});

test('embeds a changed text, and nothing for other changes or for a write that is undone', async () => {
  await app.repo('tale').update('cat', { pages: 3 });
  const undone = app.gateway.createContext({ isSystem: true }).transaction(async (inside) => {
    await inside.object('tale').create({ title: 'Undone' });
    throw new Error('undo');
  });
  await expect(undone).rejects.toThrow('undo');
  await app.repo('tale').update('blank', { title: 'A ship' });
  await embedded(app);
  expect(provider.texts()).toEqual(['A ship']);
  expect(await nearest('boat')).toBe('blank');
  await app.repo('tale').delete('blank');
  expect(await app.database.query("select from objectgate.embeddings where record_id = 'blank'")).toEqual([]);
});

test('lets writes pass while the model works, and never stores its answer for an older text', async () => {
  const seen = [];
  provider.intercept = async ({ input }) => {
    seen.push((await app.repo('memo').findOne('m')).meaning);
    if (input[0] === 'cat') await app.repo('memo').update('m', { title: 'dog' });
  };
  await app.repo('memo').create({ id: 'm', title: 'cat' });
  await embedded(app);
  expect(seen).toEqual([null, null]);
  expect(provider.calls[0]).toMatchObject({ model: 'text-embedding-3-small', dimensions: 4 });
  expect((await app.repo('memo').findOne('m')).meaning).toEqual(topicsOf('dog'));
});

test('keeps the target field true to the text', async () => {
  await app.repo('memo').update('m', { meaning: [9, 9, 9, 9] });
  await embedded(app);
  expect((await app.repo('memo').findOne('m')).meaning).toEqual(topicsOf('dog'));
  await app.repo('memo').update('m', { title: null });
  await embedded(app);
  expect((await app.repo('memo').findOne('m')).meaning).toBeNull();
});

test('shows nothing of an embedding that holds a hidden field', async () => {
  await app.repo('memo').update('m', { title: 'Plain', secret: 'cat' });
  await embedded(app);
  expect(await hits(app, 'memo', 'query: "kitten"')).toBe('m');
  expect([await hits(app, 'memo', 'query: "kitten"', CLERK), await hits(app, 'memo', 'query: "plain"', CLERK)]).toEqual(
    ['', 'm'],
  );
  expect(await app.error('{ memoSearch(query: "unsent", mode: VECTOR) { score } }', {}, CLERK)).toMatchObject({
    code: 'FORBIDDEN',
  });
  expect(provider.texts()).not.toContain('unsent');
  expect(await app.data('{ memoList { meaning } }', {}, CLERK)).toEqual({ memoList: [{ meaning: null }] });
});

test("keeps within the provider's limits, and passes over a text that it refuses", async () => {
  provider.intercept = ({ input }, response) =>
    input.includes('poison') && reply(response, 400, { error: { message: 'No.' } });
  const long = Array.from({ length: 40 }, (_, n) => ({ id: `long${n}`, plot: '—'.repeat(2700) }));
  await app.repo('tale').createMany([...long, { id: 'poison', title: 'poison' }, { id: 'ship', title: 'ship' }]);
  await embedded(app);
  expect(Math.max(...provider.texts().map((text) => Buffer.byteLength(text)))).toBe(7998);
  expect(Math.max(...provider.calls.map(({ input }) => Buffer.byteLength(input.join(''))))).toBeLessThanOrEqual(
    300_000,
  );
  expect(app.logged.at(-1)?.message).toContain('refused the text of "tale" poison');
  expect(await nearest('sail')).toBe('ship');
  await app.repo('tale').deleteMany({ id: { $nin: ['cat', 'dog'] } });
});

const withoutEmbedding = async () =>
  (await app.database.query("select record_id from objectgate.embeddings where object = 'tale' and vector is null"))
    .flat()
    .sort();
const blamed = () =>
  app.logged.flatMap(({ message }) => /keeps failing on the text of "tale" (\w+)/.exec(message)?.[1] ?? []);

test('singles out a text on which the provider always fails, goes on, and tries it again in the next pass', async () => {
  provider.intercept = ({ input }, response) => {
    if (input.includes('tale 3')) return reply(response, 500, { error: { message: 'unsupported value: NaN' } });
    const data = input.map((text, index) => ({ index, embedding: text === 'tale 6' ? [null] : topicsOf(text) }));
    return reply(response, 200, { data });
  };
  await app.repo('tale').createMany(Array.from({ length: 8 }, (_, n) => ({ id: `t${n}`, title: `tale ${n}` })));
  await embedded(app);
  expect([await withoutEmbedding(), blamed()]).toEqual(Array(2).fill(['t3', 't6']));
  expect((await hits(app, 'tale', 'vector: [0, 0, 0, 1]')).split(' ')).toHaveLength(8);

  Object.assign(provider, { calls: [], intercept: () => false });
  await restart();
  await embedded(app);
  expect([provider.texts(), await withoutEmbedding()]).toEqual([['tale 3', 'tale 6'], []]);
});

test.for([
  ['is down', (call: number) => call <= 2],
  ['goes down during the search for a bad text', (call: number) => call !== 2 && call <= 5],
  ['fails on every other call', (call: number) => call % 2 === 1],
] as const)('blames no text when the provider %s', async ([title, fails]) => {
  provider.intercept = (_call, response) => fails(provider.calls.length) && reply(response, 500, {});
  await app.repo('tale').updateMany({ id: { $in: ['t0', 't1'] } }, { plot: title });
  await embedded(app);
  expect([await withoutEmbedding(), blamed()]).toEqual([[], []]);
  expect(provider.calls.at(-1).input.at(-1)).toBe(`tale 1\n${title}`);
});

test('tells a caller that the provider failed, without its words', async () => {
  await app.repo('tale').deleteMany({ id: { $nin: ['cat', 'dog'] } });
  provider.intercept = (_call, response) => reply(response, 401, { error: { message: 'Wrong key abc' } });
  const error = await app.error('{ taleSearch(query: "new words") { score } }');
  expect(error).toMatchObject({ code: 'UNAVAILABLE', message: expect.not.stringContaining('abc') });
  expect(app.logged.at(-1)?.message).toContain('Wrong key');
});

test('embeds again for other fields or another model, by an embed function too', async () => {
  vi.stubEnv('OBJECTGATE_EMBEDDINGS_KEY', 'key');
  await restart({ fields: ['title'] });
  await embedded(app);
  expect(provider.calls).toMatchObject([{ input: ['A kitten', 'A hound'], authorization: 'Bearer key' }]);

  const embed = vi.fn(async (texts) => texts.map((text) => Float32Array.from(topicsOf(text).slice(0, 2))));
  await restart({ fields: ['title'], model: 'second' }, { embed });
  await embedded(app);
  expect(embed).toHaveBeenCalledExactlyOnceWith(['A kitten', 'A hound'], expect.objectContaining({ model: 'second' }));
  expect([await nearest('puppy'), await hits(app, 'tale', 'vector: [1, 0]')]).toEqual(['dog', 'cat dog']);
  expect(provider.calls).toHaveLength(1);
});

describe.runIf(onServer)('with a provider that falters', () => {
  test('waits as long as a 429 says, and tries again after a timeout, a short reply and a bad number', async () => {
    await restart({}, { config: { search: { timeout_ms: 1000 } } });
    await embedded(app);
    const faults = [
      (response) => reply(response, 429, {}, { 'retry-after': '1' }),
      () => true,
      // Each of these answers the probe too.
      ...Array(2).fill((response) => reply(response, 200, { data: [] })),
      ...Array(2).fill((response) => reply(response, 200, { data: [{ index: 0, embedding: [1, null, 0, 0] }] })),
    ];
    Object.assign(provider, { calls: [], intercept: (_call, response) => faults.shift()?.(response) });
    await app.repo('tale').createMany([{ id: 'ship', title: 'ship' }, { title: 'other' }]);
    await embedded(app);
    expect(provider.calls).toHaveLength(7);
    expect(provider.calls[1].at - provider.calls[0].at).toBeGreaterThanOrEqual(1000);
    expect(app.logged.map(({ message }) => message).join()).toMatch(/did not answer.*0 embeddings for 1 texts.*finite/);
    expect(await nearest('boat')).toBe('ship');
  });

  test('goes on after a restart in the middle of a backfill, without repeating what is stored', async () => {
    await app.database.query(
      "insert into tale (id, title) select 'n' || n, 'tale ' || n from generate_series(1, 450) n",
    );
    provider.intercept = () => provider.calls.length === 4;
    await restart();
    await vi.waitUntil(() => provider.calls.length === 4, { timeout: 20_000 });
    await restart();
    await embedded(app);
    const answered = provider.calls.toSpliced(3, 1).flatMap(({ input }) => input);
    expect([answered.length, new Set(answered).size]).toEqual([450, 450]);
    expect(await app.database.query("select count(vector) from objectgate.embeddings where object = 'tale'")).toEqual([
      ['454'],
    ]);
  });
});
