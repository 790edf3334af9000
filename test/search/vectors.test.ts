import { beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { hits, planOf } from './support.js';

const FILES = {
  'spot.object.yml': {
    fields: {
      name: { type: 'text', searchable: true },
      group: { type: 'number' },
      place: { type: 'vector', dimension: 3, index: true },
      look: { type: 'vector', dimension: 2 },
    },
  },
  'spot.permission.yml': {
    object_permissions: { read: ['guest', 'admin'] },
    field_permissions: { look: { read: ['admin'] } },
    record_rules: [
      { name: 'few', condition: { field: 'group', operator: '=', value: 7 }, permissions: { read: true } },
    ],
  },
};
const GUEST = { userId: 'g', roles: ['guest'] };
const COUNT = 600;
const EAST = 'vector: [1, 0, 0]';

let app: TestApp;
beforeAll(async () => {
  app = await startApp(FILES);
  // Along half a circle, so that the order of nearness to the east is that of the numbers.
  const angle = (n: number) => (n * Math.PI) / COUNT;
  const spots = Array.from({ length: COUNT }, (_, n) => ({
    id: `${n}`,
    name: n === 1 || n === 307 ? 'lighthouse' : 'rock',
    group: n % 100,
    place: [Math.cos(angle(n)), Math.sin(angle(n)), 0],
  }));
  await app
    .repo('spot')
    .createMany([
      ...spots,
      { id: 'nowhere', name: 'lighthouse keeper', group: 200, look: [1, 1] },
      { id: 'zero', group: 200, place: [0, 0, 0] },
    ]);
  await app.database.query('analyze spot');
});

test('gives the nearest records with their cosine', async () => {
  const { spotSearch } = await app.data('{ spotSearch(vector: [0, 2, 0], limit: 3) { score node { id } } }');
  expect(spotSearch[0]).toEqual({ score: expect.closeTo(1, 5), node: { id: '300' } });
  expect(spotSearch[2].score).toBeCloseTo(Math.cos(Math.PI / COUNT), 5);
  expect(await hits(app, 'spot', `${EAST}, limit: 4`)).toBe('0 1 2 3');
  expect(await hits(app, 'spot', `${EAST}, limit: 0`)).toBe('');
  expect(await hits(app, 'spot', `${EAST}, where: { group: { eq: 200 } }`)).toBe('zero');
  expect(await hits(app, 'spot', 'vector: [1, 0], field: look')).toBe('nowhere');
});

test('fills the page under a selective condition or record rule', async () => {
  expect(await hits(app, 'spot', `${EAST}, limit: 5, where: { group: { eq: 9 } }`)).toBe('9 109 209 309 409');
  expect(
    await hits(
      app,
      'spot',
      `${EAST}, limit: 3, where: { group: { lt: 99 }, place: { isNull: false }, id: { gte: "50" } }`,
    ),
  ).toBe('6 7 8');
  expect(await hits(app, 'spot', `${EAST}, limit: 5`, GUEST)).toBe('7 107 207 307 407');
});

test('uses HNSW where there is pgvector, and warns where there is none', async () => {
  if (!app.database.features.vector) expect(app.logged[0]?.message).toContain('no pgvector');
  else
    expect(await planOf(app, () => hits(app, 'spot', `${EAST}, limit: 5`))).toMatch(/Index Scan using spot_place_idx/);
});

test('fuses both rankings, among the records that the caller can read', async () => {
  const query = `{ spotSearch(query: "lighthouse", ${EAST}, limit: 4) { score node { id } } }`;
  const fused = (...places: number[]) =>
    expect.closeTo(
      places.reduce((sum, place) => sum + 30.5 / (60 + place), 0),
      9,
    );
  expect((await app.data(query)).spotSearch.slice(0, 3)).toEqual([
    { node: { id: '1' }, score: fused(1, 2) },
    { node: { id: '0' }, score: fused(1) },
    { node: { id: '307' }, score: fused(1) },
  ]);
  expect((await app.data(query, {}, GUEST)).spotSearch.slice(0, 2)).toEqual([
    { node: { id: '307' }, score: fused(1, 4) },
    { node: { id: '7' }, score: fused(1) },
  ]);
});

test('ranks by no vector that the caller may not read', async () => {
  expect(await app.error('{ spotSearch(vector: [1, 0], field: look) { score } }', {}, GUEST)).toMatchObject({
    code: 'FORBIDDEN',
  });
  expect(await hits(app, 'spot', 'query: "lighthouse", vector: [1, 0], field: look', GUEST)).toBe('307');
});

test('filters, sorts and pages by similarity in JSON queries', async () => {
  const repo = app.repo('spot');
  const near = { vector: [1, 0, 0], min_score: Math.cos((2.5 * Math.PI) / COUNT) };
  expect(await repo.count({ filters: { place: { $similar: near } } })).toBe(3);
  expect(await repo.count({ filters: 'look:similar=[1,0.5]' })).toBe(1);
  expect(await app.data('{ spotCount(where: { look: { similar: [-1, 0] } }) }')).toEqual({ spotCount: 0 });

  for (const [score, expected] of [
    [{ op: 'similar', vector: [1, 0, 0] }, ['0', '1', '2', '3']],
    [{ op: 'search', query: 'lighthouse', vector: [1, 0, 0], candidates: 5 }, ['1', '0', '307', '2']],
  ]) {
    const query = { computed: { score }, orderBy: ['!score'], fields: ['id'] };
    const first = await repo.query({ ...query, pagination: { limit: 2 } });
    const second = await repo.query({ ...query, pagination: { limit: 2, after: first.pagination.nextCursor } });
    expect([...first.items, ...second.items].map(({ id }) => id)).toEqual(expected);
  }
});

test.each([
  ['vector: [1, 0]', 'must have 3 dimensions, not 2'],
  ['vector: [1, 0, 1e300]', 'must be 3 finite numbers'],
  ['vector: [0, 0, 0]', 'no direction'],
  ['query: "a", mode: VECTOR', 'searched by a "vector"'],
  [`${EAST}, mode: HYBRID`, 'needs a "query"'],
  [`${EAST}, query: "a", mode: FULLTEXT`, 'takes no vector'],
  ['limit: 1', 'needs a "query" or a "vector"'],
])('refuses %s', async (args, message) => {
  const error = await app.error(`{ spotSearch(${args}) { score } }`);
  expect(error).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining(message) });
});

test('compares by the metric of the field', async () => {
  const vector = (metric: string) => ({ type: 'vector', dimension: 2, index: true, metric });
  const files = { 'pin.object.yml': { fields: { near: vector('euclidean'), along: vector('inner_product') } } };
  const pins = await startApp(files, { database: app.database });
  await pins.repo('pin').createMany(
    [
      [3, 4],
      [0, 1],
    ].map((place) => ({ near: place, along: place })),
  );
  const { near, along } = await pins.data(
    '{ near: pinSearch(vector: [0, 0]) { score } along: pinSearch(vector: [1, 2], field: along) { score } }',
  );
  expect([...near, ...along].map(({ score }) => score)).toEqual([0.5, expect.closeTo(1 / 6), 11, 2]);
});

test('moves vectors to pgvector once the database has it', async ({ skip }) => {
  const { database } = app;
  if (!database.features.vector) skip();
  const files = { 'dot.object.yml': { fields: { place: { type: 'vector', dimension: 2, index: true } } } };
  const before = await startApp(files, {
    database: { ...database, features: { ...database.features, vector: false } },
  });
  await before.repo('dot').createMany([
    { id: 'east', place: [1, 0] },
    { id: 'north', place: [0, 1] },
  ]);
  expect(await hits(before, 'dot', 'vector: [1, 3]')).toBe('north east');
  const after = await startApp(files, { database });
  expect(await hits(after, 'dot', 'vector: [1, 3]')).toBe('north east');
  expect(
    await database.query("select from pg_indexes where tablename = 'dot' and indexdef like '%hnsw%'"),
  ).toHaveLength(1);
});
