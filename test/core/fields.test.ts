import { graphql, printType } from 'graphql';
import { beforeAll, expect, test } from 'vitest';
import { ADMIN, startApp, type TestApp } from '../support/app.js';

const PHOTO = { name: 'a.png', url: 'https://example.com/a.png', size: 10, type: 'image/png' };

/** Definition, GraphQL type, a value, what is read back, and a value that is refused. */
const CASES = {
  text: [{ min_length: 2, max_length: 4, regex: '^[a-zé]+$' }, 'String', 'café', 'café', 'CAFE'],
  textarea: [{}, 'String', "a\n'; --", "a\n'; --", 'nul \u0000'],
  markdown: [{ max_length: 3 }, 'String', '# A', '# A', '# AB'],
  html: [{}, 'String', '<b>é</b>', '<b>é</b>', 5],
  number: [{ scale: 0, max: 10 }, 'Float', 2.5, 3, 11],
  currency: [{ precision: 5, scale: 2 }, 'Float', 1.005, 1.01, 1000],
  percent: [{}, 'Float', 250, 250, '5%'],
  boolean: [{}, 'Boolean', false, false, 'no'],
  email: [{}, 'String', 'a@example.com', 'a@example.com', 'a@'],
  phone: [{}, 'String', '+1 (555) 010-0000', '+1 (555) 010-0000', 'call me'],
  url: [{}, 'String', 'https://example.com/a?b', 'https://example.com/a?b', 'javascript:alert(1)'],
  date: [{}, 'Date', '2032-02-29', '2032-02-29', '2031-02-29'],
  datetime: [{}, 'DateTime', '2031-03-01T00:30:00+02:00', '2031-02-28T22:30:00.000Z', 'soon'],
  time: [{}, 'Time', '09:05', '09:05:00', '25:00'],
  file: [{ accept: ['.png'] }, 'JSON', PHOTO, PHOTO, { name: 'a.exe' }],
  image: [{ multiple: true, max_size: 10 }, 'JSON', [PHOTO], [PHOTO], [{ ...PHOTO, size: 11 }]],
  avatar: [{}, 'JSON', PHOTO, PHOTO, { ...PHOTO, type: 'text/html' }],
  location: [{}, 'JSON', { lat: 1.5, lng: -2 }, { lat: 1.5, lng: -2 }, { lat: 91, lng: 0 }],
  select: [{ options: ['a', 'b'], multiple: true }, '[Sample_select!]', ['b', 'a'], ['b', 'a'], ['c']],
  object: [{}, 'JSON', { a: [1, null] }, { a: [1, null] }, 'text'],
  grid: [{}, 'JSON', [{ a: 1 }], [{ a: 1 }], [1]],
  vector: [{ dimension: 2 }, '[Float!]', [0.5, -1], [0.5, -1], [1]],
};

const OPTIONS = ['on hold', 'on-hold', '2nd', 'true', '*', '已完成'];
const LONG = 'x'.repeat(63);

let app: TestApp;

beforeAll(async () => {
  const text = { type: 'text' };
  app = await startApp({
    'sample.object.yml': {
      fields: {
        ...Object.fromEntries(Object.entries(CASES).map(([type, [keys]]) => [type, { type, ...keys }])),
        password: { type: 'password', min_length: 4 },
      },
    },
    'order.object.yml': {
      fields: {
        user: text,
        desc: text,
        or: text,
        constructor: text,
        state: { type: 'select', options: OPTIONS },
        [`${LONG}a`]: { ...text, index: true },
        [`${LONG}b`]: { ...text, index: true },
      },
    },
    'broad.object.yml': { fields: Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`f${n}`, text])) },
  });
});

test.each(Object.entries(CASES))(
  'a %s field has its type, keeps its value and refuses a wrong one',
  async (name, [, type, given, read, wrong]) => {
    expect(printType(app.gateway.schema.getType('Sample'))).toContain(`  ${name}: ${type}\n`);
    const { createSample } = await app.data(
      `mutation ($input: SampleCreateInput!) { createSample(input: $input) { id ${name} } }`,
      { input: { [name]: given } },
    );
    expect(createSample[name]).toEqual(read);
    expect((await app.data(`{ sampleList(where: { ${name}: { isNull: false } }) { id } }`)).sampleList).toEqual([
      { id: createSample.id },
    ]);
    await expect(app.repo('sample').create({ [name]: wrong })).rejects.toMatchObject({
      code: 'VALIDATION_FAILED',
      issues: [{ field: name }],
    });
  },
);

test('a password is salted and hashed, and never read', async () => {
  const created = await app.repo('sample').createMany([{ password: 'open sesame' }, { password: 'open sesame' }]);
  const hashes = (await app.database.query('select distinct password from sample where password is not null')).flat();
  expect(hashes).toEqual([expect.stringMatching(/^scrypt\$/), expect.stringMatching(/^scrypt\$/)]);
  expect(created[0]).not.toHaveProperty('password');
  for (const query of [
    '{ sampleList { password } }',
    '{ sampleCount(filters: { password: "x" }) }',
    '{ sampleList(orderBy: { password: ASC }) { id } }',
  ]) {
    expect(await app.error(query)).toMatchObject({ code: 'BAD_USER_INPUT' });
  }
});

test('options that are no enum names stay distinct', async () => {
  await app.data('mutation ($input: [OrderCreateInput!]!) { createManyOrder(input: $input) { id } }', {
    input: OPTIONS.map((state) => ({ state })),
  });
  for (const state of OPTIONS) {
    expect(
      await app.data('query ($state: String) { orderList(where: { state: { eq: $state } }) { state } }', { state }),
    ).toEqual({ orderList: [{ state }] });
  }
});

test('reserved words and long names work as names', async () => {
  const input = { user: 'u', desc: 'd', or: 'o', constructor: 'c', [`${LONG}a`]: 'a', [`${LONG}b`]: 'b' };
  await app.data('mutation ($input: OrderCreateInput!) { createOrder(input: $input) { id } }', { input });
  const query = `query ($where: OrderFilter) { orderList(where: $where, orderBy: [{ desc: DESC }, { constructor: ASC }]) { ${Object.keys(input).join(' ')} } }`;
  expect(await app.data(query, { where: { or: { eq: 'o' } } })).toEqual({ orderList: [input] });
  expect(await app.repo('order').find({ filters: { constructor: 'c' } })).toMatchObject([input]);
});

test('an object may have 150 fields', async () => {
  const input = Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`f${n}`, `v${n}`]));
  expect(await app.repo('broad').create(input)).toMatchObject(input);
});

test('the schema runs under plain graphql, as the context that it is given', async () => {
  const run = (contextValue) =>
    graphql({ schema: app.gateway.schema, source: '{ broadCount(where: { f0: { eq: "none" } }) }', contextValue });
  expect(await run(app.gateway.createContext(ADMIN))).toEqual({ data: { broadCount: 0 } });
  for (const context of [app.gateway.createContext(), undefined]) {
    expect((await run(context)).errors?.[0].extensions.code).toBe('UNAUTHENTICATED');
  }
});

test('200 objects linked in cycles give one type each', async () => {
  const files = Array.from({ length: 200 }, (_, n) => [
    `o${n}.object.yml`,
    { fields: { next: { type: 'lookup', reference_to: `o${(n + 1) % 200}` } } },
  ]);
  const ring = await startApp(Object.fromEntries(files));
  await ring.repo('o0').create({ id: 'first' });
  await ring.repo('o199').create({ next: 'first' });
  expect(Object.keys(ring.gateway.schema.getTypeMap()).filter((name) => /^O\d+$/.test(name))).toHaveLength(200);
  expect(
    await ring.data('query ($where: O199Filter) { o199List(where: $where) { next { id } } }', {
      where: { next: { id: { eq: 'first' } } },
    }),
  ).toEqual({ o199List: [{ next: { id: 'first' } }] });
});

test('a default may be the day or the caller', async () => {
  const fields = {
    day: { type: 'date', required: true, default: '$today' },
    author: { reference_to: 'vote', default: '$current_user.id' },
    unit: { type: 'text', default: '$USD' },
  };
  const dated = await startApp({ 'vote.object.yml': { fields } });
  expect(await dated.repo('vote').create({ id: 'admin' })).toMatchObject({ author: null });
  const { createVote } = await dated.data('mutation { createVote(input: {}) { day author_id unit } }');
  expect(createVote).toMatchObject({ author_id: 'admin', unit: '$USD' });
  expect(Date.now() - Date.parse(createVote.day)).toBeLessThan(2 * 86_400_000);
});

test('an option that is written as a number can be given as one', async () => {
  const rated = await startApp({ 'rating.object.yml': 'fields: { stars: { options: [1, 2, 3] } }' });
  expect(await rated.repo('rating').create({ stars: 2 })).toMatchObject({ stars: '2' });
  expect(await rated.repo('rating').count({ stars: { $in: [2, 3] } })).toBe(1);
  await expect(rated.repo('rating').create({ stars: 4 })).rejects.toThrow('must be one of');
});
