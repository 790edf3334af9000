import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { graphql } from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

const OPEN = { object_permissions: { read: ['anonymous'], create: ['anonymous'] } };
const FILES = {
  'shelf.object.yml': { fields: { name: { type: 'text', required: true } } },
  'book.object.yml': {
    fields: {
      title: { type: 'text', required: true },
      kind: { type: 'select', options: ['novel', 'poem'] },
      shelf: { type: 'lookup', reference_to: 'shelf', related_name: 'books' },
    },
  },
  'shelf.permission.yml': OPEN,
  'book.permission.yml': OPEN,
  'shelf.data.yml': [
    { id: 's', name: 'Top' },
    { id: 't', name: 'Empty' },
  ],
  'book.data.yml': [
    { id: 'a', title: 'A', kind: 'novel', shelf: 's' },
    { id: 'b', title: 'no title', shelf: 's' },
    { id: 'c', title: 'odd kind' },
  ],
};

let app: TestApp;
let server: Server;
let created = 0;

beforeAll(async () => {
  app = await startApp(FILES, { authenticate: undefined });
  app.gateway.on('afterFind', 'book', ({ result }) => {
    for (const book of [result ?? []].flat()) {
      if (book.title === 'no title') book.title = null;
      // Makes the fast executor's own `instanceof` throw, as a bug in it would.
      if (book.title === 'trap') book.title = new Proxy({}, { getPrototypeOf: () => expect.fail('a bug') });
      if (book.title === 'odd kind') book.kind = 'essay';
    }
  });
  app.gateway.on('afterFind', 'shelf', ({ result }) => {
    if (result?.id !== 't') return;
    Object.defineProperty(result, 'created_by', {
      get() {
        throw new Error('a getter that fails');
      },
    });
  });
  app.gateway.on('beforeCreate', 'book', () => void created++);
  server = createServer(app.gateway.handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
});

afterAll(() => {
  server.close().closeAllConnections();
});

async function post(body, headers = {}) {
  const response = await fetch(`http://127.0.0.1:${server.address().port}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  const [type, origin] = ['content-type', 'access-control-allow-origin'].map((name) => response.headers.get(name));
  return { status: response.status, type, origin, body: await response.json() };
}

/** The first two go through Yoga, which then keeps the document, and the third takes the direct path. */
async function firstAndThird(...request) {
  const first = await post(...request);
  await post(...request);
  return [first, await post(...request)];
}

const outline = ({ data, errors }) =>
  JSON.stringify({ data, errors: errors?.map(({ path, locations }) => ({ path, locations })) });

const SWITCHED =
  'query ($on: Boolean!) { shelf(id: "s") { name @skip(if: $on) ...F @include(if: $on) books { id @include(if: $on) } } } fragment F on Shelf { id books { kind } }';
const LIMITED = 'query ($n: Int = 1, $id: ID) { shelfList { books(limit: $n, where: { id: { ne: $id } }) { id } } }';

test.each([
  [
    'aliases',
    '{ x: book(id: "a") { y: title title z: shelf { name } shelf { n: id } __typename } __proto__: bookCount }',
    {},
  ],
  [
    'fragments',
    '{ ...Q } fragment Q on Query { shelfList { ... on Shelf { id } ... { id name } books { ...B } books { id } } } fragment B on Book { kind }',
    {},
  ],
  ['directives', SWITCHED, { on: true }],
  ['the other directives', SWITCHED, { on: false }],
  ['default variables', LIMITED, {}],
  ['other variables', LIMITED, { n: 5, id: 'a' }],
  ['wrong variables', LIMITED, { n: 'five' }],
  [
    'connections',
    '{ bookConnection(first: 1) { totalCount edges { cursor node { id } } pageInfo { hasNextPage } } shelfAggregate { min { name } } }',
    {},
  ],
  ['a null that moves up one level', '{ book(id: "b") { id title } bookCount }', {}],
  ['a null that moves up to the top', '{ shelfList { books { title } } }', {}],
  ['a value that does not fit', '{ bookList { id kind } }', {}],
  ['a getter that throws', '{ shelf(id: "t") { id created_by } }', {}],
  ['a null in a directive', 'query ($on: Boolean = true) { bookCount @skip(if: $on) }', { on: null }],
  [
    'a fragment that is first skipped',
    '{ book(id: "a") { ...B @skip(if: true) id ...B ...B } } fragment B on Book { title }',
    {},
  ],
  ['a failing root field', '{ bookCount book(id: "a") { shelf { books(limit: -1) { id } } } }', {}],
  ['introspection', '{ __typename __type(name: "Book") { name } bookCount }', {}],
])('answers as plain graphql does: %s', async (_, query, variables) => {
  const plain = await graphql({
    schema: app.gateway.schema,
    source: query,
    variableValues: variables,
    contextValue: app.gateway.createContext(),
  });
  const [first, third] = await firstAndThird({ query, variables });
  expect(outline(first.body)).toBe(outline(plain));
  expect(outline(third.body)).toBe(outline(plain));
  expect(third.status).toBe(first.status);
});

test.each([
  {},
  { accept: 'application/json', origin: 'https://example.com' },
  { accept: 'application/graphql-response+json, application/json;q=0.9' },
  { authorization: 'Bearer nonsense' },
])('answers a repeated request with the headers %j as it did the first', async (headers) => {
  const query = `{ book(id: "a") { shelf { books(limit: -1) { id } } } bookCount } # ${JSON.stringify(headers)}`;
  const [first, third] = await firstAndThird({ query }, headers);
  expect(third).toEqual(first);
});

test('refuses a body that is not JSON', async () => {
  expect(await post('{"query":')).toMatchObject({
    status: 400,
    body: { errors: [{ extensions: { code: 'BAD_USER_INPUT' } }] },
  });
});

test('runs a mutation once, also when its result cannot be completed', async () => {
  const query = 'mutation { createBook(input: { title: "no title" }) { title } }';
  for (const count of [1, 2, 3]) {
    expect((await post({ query })).body).toMatchObject({
      data: { createBook: null },
      errors: [{ path: ['createBook', 'title'] }],
    });
    expect(created).toBe(count);
  }
});

test('logs a bug of the fast executor, and does not run the mutation again', async () => {
  const query = 'mutation { createBook(input: { title: "trap" }) { title } }';
  const before = created;
  for (const count of [1, 2, 3]) {
    app.logged.length = 0;
    expect((await post({ query })).body).toMatchObject({ data: null, errors: [{ extensions: { code: 'INTERNAL' } }] });
    expect(app.logged).toMatchObject([{ err: { message: 'a bug' } }]);
    expect(created - before).toBe(count);
  }
});

test("runs a team's plugins and resolvers on every request", async () => {
  let executed = 0;
  const extended = await startApp(FILES, {
    plugins: [{ onExecute: () => void executed++ }],
    typeDefs: 'extend type Shelf { summary: String }',
    resolvers: {
      Shelf: {
        summary: async ({ id, name }, _, { gateway }) =>
          `${name}: ${await gateway.object('book').count({ shelf: id })}`,
      },
    },
  });
  for (const count of [1, 2, 3]) {
    expect(await extended.data('{ shelf(id: "s") { summary } }', {}, null)).toEqual({ shelf: { summary: 'Top: 2' } });
    expect(executed).toBe(count);
  }
});
