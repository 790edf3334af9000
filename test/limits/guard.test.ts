import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { createClient } from 'graphql-ws';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { WebSocket } from 'ws';
import type { Config, GatewayOptions } from '../../src/index.js';
import { loadApp } from '../../src/metadata/load.js';
import { PersistedOperations } from '../../src/server/guard/persisted-operations.js';
import { bearer, type Serving, serve, WITH_TOKENS } from '../clients/support.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';

const COUNT = '{ noteCount }';
const FRIEND = 'http://localhost:5173';
const STRANGER = 'https://stranger.example';
const files = {
  'note.object.yml': 'name: note\nfields: { text: { type: text } }',
  'note.permission.yml': "object_permissions: { read: [anonymous, '*'], create: [anonymous, '*'] }",
  'operations.json': { count: COUNT },
  'apollo.json': { format: 'apollo-persisted-query-manifest', operations: [{ id: 'count', body: COUNT }] },
};
const dir = writeFiles(files);
const byId = (sha256Hash: string) => ({ extensions: { persistedQuery: { version: 1, sha256Hash } } });
const codeOf = ({ errors, error }: { errors?: { extensions: { code: string } }[]; error?: { code: string } }) =>
  (error ?? errors?.[0]?.extensions)?.code;

let first: TestApp;
beforeAll(async () => {
  first = await startApp(dir);
});
afterAll(() => first.gateway.close());

async function start(config: Config, options: GatewayOptions = {}): Promise<Serving> {
  const database = { ...first.database, close: async () => {} };
  const server = await serve((await startApp(dir, { ...WITH_TOKENS, database, config, ...options })).gateway);
  onTestFinished(server.close);
  return server;
}

async function overSocket({ url }: Serving, query: string, headers = {}) {
  class WithHeaders extends WebSocket {
    constructor(address: string, protocol: string) {
      super(address, protocol, { headers });
    }
  }
  const client = createClient({ url, webSocketImpl: WithHeaders, retryAttempts: 0 });
  const results = client.iterate({ query });
  const answer = await results.next().then(
    ({ value }) => value,
    (errors) => ({ errors }),
  );
  await results.return?.();
  return answer;
}

describe('the rate limit', () => {
  it('counts each request once, through every entry point, for each caller', async () => {
    const server = await start({ rate_limit: { requests: 7, exempt_roles: ['robot'] } });
    const [ann, bob, robot] = await Promise.all([bearer('ann'), bearer('bob'), bearer('r2', 'robot')]);
    const query = 'query ($id: ID!) { note(id: $id) { id } }';
    const good = { query, variables: { id: 'a' } };
    const answers = [
      await server.post(good, ann),
      await server.post(good, ann),
      await server.post(good, ann),
      await server.post({ query }, ann),
      await server.post({ query: '{ nothing' }, ann),
      await server.post({ object: 'note' }, ann, '/api/query'),
      await overSocket(server, COUNT, ann),
    ];
    expect(answers.map(codeOf)).not.toContain('LIMIT_EXCEEDED');
    const refused = { status: 429, headers: { 'retry-after': expect.stringMatching(/^\d+$/) } };
    const details = { code: 'LIMIT_EXCEEDED', setting: 'rate_limit.requests' };
    expect(await server.post(good, ann)).toMatchObject({ ...refused, errors: [{ extensions: details }] });
    expect(await server.post({ object: 'note' }, ann, '/api/query')).toMatchObject({ ...refused, error: details });
    expect(codeOf(await overSocket(server, COUNT, ann))).toBe('LIMIT_EXCEEDED');
    expect((await fetch(`${server.origin}/healthz`, { headers: ann })).status).toBe(200);
    expect((await server.post(good, bob)).status).toBe(200);
    for (let count = 0; count < 8; count++) expect((await server.post(good, robot)).status).toBe(200);

    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 61_000 });
    onTestFinished(() => void vi.useRealTimers());
    expect((await server.post(good, ann)).status).toBe(200);
  });

  it('tells addresses apart only by what a proxy wrote, and can count across gateways', async () => {
    const rate_limit = { requests: 1, shared: true };
    const [one, two] = [await start({ rate_limit: { ...rate_limit, proxies: 1 } }), await start({ rate_limit })];
    const from = async (server: Serving, address: string) =>
      (await server.post({ query: COUNT }, { 'x-forwarded-for': address })).status;
    expect([
      await from(one, '192.0.2.1'),
      await from(one, '192.0.2.9, 192.0.2.1'),
      await from(one, '192.0.2.2'),
    ]).toEqual([200, 429, 200]);
    expect([
      await from(one, '2001:db8::1'),
      await from(one, '2001:db8:0:0:5::'),
      await from(one, '2001:db8:1::1'),
    ]).toEqual([200, 429, 200]);
    expect([await from(two, '192.0.2.3'), await from(two, '192.0.2.4')]).toEqual([200, 429]);
    const ann = await bearer('ann');
    expect([(await one.post({ query: COUNT }, ann)).status, (await two.post({ query: COUNT }, ann)).status]).toEqual([
      200, 429,
    ]);
  });
});

describe('persisted operations', () => {
  const counted = { data: { noteCount: expect.any(Number) } };

  it('run by their id, beside any other', async () => {
    const server = await start({ persisted_operations: { file: join(dir, 'apollo.json') } });
    for (const body of [
      byId('count'),
      byId('count'),
      byId('count'),
      { documentId: 'count' },
      { query: '{  noteCount }' },
    ])
      expect(await server.post(body)).toMatchObject(counted);
    expect(await (await fetch(`${server.url}?extensions=${JSON.stringify(byId('count').extensions)}`)).json()).toEqual(
      counted,
    );
    expect(await server.post(byId('other'))).toMatchObject({ errors: [{ message: 'PersistedQueryNotFound' }] });
    expect(codeOf(await server.post({}))).toBe('BAD_USER_INPUT');
  });

  it('are all that is served with "only", except to an admin', async () => {
    const server = await start({ persisted_operations: { file: join(dir, 'operations.json'), only: true } });
    const [admin, query] = [await bearer('ada', 'admin'), '{ noteList { id } }'];
    for (let run = 0; run < 2; run++) expect(codeOf(await server.post({ query }, admin))).toBeUndefined();
    expect(codeOf(await server.post({ object: 'note' }, admin, '/api/query'))).toBeUndefined();
    const refusals = [
      await server.post({ query }),
      await server.post({ query, ...byId('count') }),
      await server.post({ object: 'note' }, {}, '/api/query'),
      await (await fetch(`${server.origin}/api/query/note`)).json(),
      await overSocket(server, query),
    ];
    expect(refusals.map(codeOf)).toEqual(refusals.map(() => 'FORBIDDEN'));
    for (const answer of [
      await server.post(byId('count')),
      await server.post({ query: COUNT }),
      await overSocket(server, COUNT),
    ])
      expect(answer).toMatchObject(counted);
  });

  it('are found beside the config file, which is at fault when they are not', async () => {
    const load = (file: string) =>
      loadApp([writeFiles({ ...files, 'objectgate.config.yml': `persisted_operations: { file: ${file} }` })]);
    expect([...(await load('operations.json')).persistedOperations]).toEqual([['count', COUNT]]);
    expect((await load('gone.json')).problems).toMatchObject([
      { severity: 'error', message: 'gone.json cannot be read: it does not exist.' },
    ]);
  });
});

describe('automatic persisted queries', () => {
  const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
  const withHash = (query: string) => ({ query, ...byId(sha256(query)) });
  const isKnown = async (server: Serving, query: string, headers = {}) =>
    (await server.post(byId(sha256(query)), headers)).errors?.[0].message !== 'PersistedQueryNotFound';
  const manifest = { file: join(dir, 'operations.json') };

  it.each([
    ['POST', {}],
    ['GET', {}],
    ['POST', { persisted_operations: manifest }],
  ])("work with Apollo's link over %s, with the config %j", async (method, config) => {
    const server = await start(config);
    const sent: string[] = [];
    const watching: typeof fetch = (url, init) => {
      sent.push(`${init?.method} ${`${url}${init?.body}`.includes('noteCount') ? 'text' : 'hash'}`);
      return fetch(url, init);
    };
    const link = new PersistedQueryLink({ sha256, useGETForHashedQueries: method === 'GET' });
    const client = new ApolloClient({
      link: link.concat(new HttpLink({ uri: server.url, fetch: watching })),
      cache: new InMemoryCache(),
    });
    const query = gql`query Count($text: String) { noteCount(where: { text: { eq: $text } }) }`;
    const text = `é ${method} ${Object.keys(config)}`;
    for (let noteCount = 0; noteCount < 4; noteCount++) {
      expect((await client.query({ query, variables: { text }, fetchPolicy: 'no-cache' })).data).toEqual({ noteCount });
      await client.mutate({
        mutation: gql`mutation Add($text: String) { createNote(input: { text: $text }) { id } }`,
        variables: { text },
      });
    }
    expect(sent.slice(0, 2)).toEqual([`${method} hash`, 'POST text']);
    expect(sent.filter((request) => request.endsWith('text'))).toHaveLength(1);
  });

  it('are learned, checked and answered on the direct path', async () => {
    const server = await start({});
    for (let run = 0; run < 2; run++) await server.post({ query: COUNT });
    // Only a request that the direct path hands on to Yoga gets a `body`.
    const handedOn: boolean[] = [];
    server.http.on('request', (request, response) => response.on('finish', () => handedOn.push('body' in request)));
    await server.post(withHash(COUNT));
    expect(await server.post(byId(sha256(COUNT)))).toHaveProperty('data.noteCount');
    expect(await server.post({ query: COUNT, ...byId(sha256('{ me { id } }')) })).toMatchObject({
      errors: [{ message: expect.stringMatching(/sha256Hash: It is not the SHA-256 of "query"/) }],
    });
    expect(handedOn).toEqual([false, false, true]);
    expect(await isKnown(server, '{ me { id } }')).toBe(false);
  });

  it('run no mutation over GET, and keep a miss out of caches', async () => {
    const server = await start({});
    const query = 'mutation { createNote(input: {}) { id } }';
    const byGet = () => fetch(`${server.url}?extensions=${JSON.stringify(withHash(query).extensions)}`);
    expect((await byGet()).headers.get('cache-control')).toBe('no-store');
    await server.post(withHash(query));
    expect((await byGet()).status).toBe(405);
  });

  it('are bounded in number and in size', async () => {
    const persisted = new PersistedOperations(await loadApp([dir]));
    const kept = (count: number, length: number) => {
      const texts = Array.from({ length: count }, (_, index) => `${COUNT} # ${index}`.padEnd(length));
      for (const text of texts) persisted.learn(withHash(text));
      return texts.filter((text) => persisted.textOf(byId(sha256(text))) === text).length;
    };
    expect([kept(1100, 30), kept(50, 100_000), kept(1, 100_001)]).toEqual([1000, 40, 0]);
  });

  it("never take a manifest's id, and are off under an allow-list", async () => {
    const beside = await start({ persisted_operations: manifest });
    expect(await beside.post({ query: '{ __typename }', ...byId('count') })).toHaveProperty('data.__typename');
    expect(await beside.post(byId('count'))).toHaveProperty('data.noteCount');

    const only = await start({ persisted_operations: { ...manifest, only: true } });
    const [admin, query] = [await bearer('ada', 'admin'), '{ noteList { id } }'];
    expect(codeOf(await only.post(withHash(query)))).toBe('FORBIDDEN');
    for (let run = 0; run < 3; run++) expect(await only.post(withHash(query), admin)).toHaveProperty('data');
    expect([await isKnown(only, query), await isKnown(only, query, admin)]).toEqual([false, false]);
  });
});

it('keeps the schema from all but the roles in "introspection"', async () => {
  const server = await start({ introspection: ['admin'], federation: true });
  for (const query of [
    '{ ...F } fragment F on Query { a: __schema { description } }',
    '{ __type(name: "Note") { name } }',
    '{ _service { sdl } }',
  ]) {
    for (let run = 0; run < 2; run++)
      expect(codeOf(await server.post({ query }, await bearer('ada', 'admin')))).toBeUndefined();
    expect(await server.post({ query })).toMatchObject({ status: 403 });
    expect(codeOf(await overSocket(server, query))).toBe('FORBIDDEN');
  }
  expect(await server.post({ query: '{ __typename }' })).toMatchObject({ data: { __typename: 'Query' } });
  expect((await server.post({ query: '{ noteCont }' })).errors[0].message).not.toContain('noteCount');
  expect(
    (await server.post({ query: 'query ($w: NoteFilter) { noteCount(where: $w) }', variables: { w: { txt: {} } } }))
      .errors[0].message,
  ).not.toContain('"text"');
});

describe('pages of other sites', () => {
  const form = { 'content-type': 'application/x-www-form-urlencoded' };
  const WRITE = `query=${encodeURIComponent('mutation { createNote(input: {}) { id } }')}`;
  const preflight = async ({ url }: Serving, origin: string) => {
    const headers = {
      origin,
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    };
    return Object.fromEntries((await fetch(url, { method: 'OPTIONS', headers })).headers);
  };
  const byCookie = (request: Request) => (request.headers.has('cookie') ? { userId: 'ann' } : null);

  it('may ask by default, but not with cookies or by a form', async () => {
    const server = await start({});
    const headers = await preflight(server, STRANGER);
    expect(headers).toMatchObject({
      'access-control-allow-origin': STRANGER,
      'access-control-allow-headers': 'authorization',
    });
    expect(headers).not.toHaveProperty('access-control-allow-credentials');
    const before = await first.repo('note').count();
    for (const forged of [{ origin: STRANGER }, { origin: 'null' }, { cookie: 'a=b' }])
      expect((await server.post(WRITE, { ...form, ...forged })).status).toBe(403);
    const upload = { origin: STRANGER, 'content-type': 'multipart/form-data; boundary=b' };
    expect((await server.post('', upload, '/api/files/upload')).status).toBe(403);
    expect((await fetch(`${server.url}?${WRITE}`)).status).toBe(405);
    expect(await first.repo('note').count()).toBe(before);
    for (const fair of [{ origin: server.origin }, { origin: STRANGER, 'x-requested-with': 'fetch' }])
      expect(await server.post(WRITE, { ...form, ...fair })).toMatchObject({ data: { createNote: {} } });
  });

  it('must be among the named origins, which may send cookies', async () => {
    const cors = { origins: [FRIEND], credentials: true };
    const direct = await start({ cors });
    expect(await preflight(direct, STRANGER)).not.toHaveProperty('access-control-allow-origin');
    for (let run = 0; run < 3; run++) {
      expect((await direct.post({ query: COUNT }, { origin: FRIEND })).headers).toMatchObject({
        'access-control-allow-origin': FRIEND,
        'access-control-allow-credentials': 'true',
      });
      expect((await direct.post({ query: COUNT }, { origin: STRANGER })).status).toBe(403);
    }
    expect((await overSocket(direct, COUNT, { origin: STRANGER })).errors.message).toContain('403');

    const server = await start({ cors: { ...cors, origins: [FRIEND, '*'] } }, { authenticate: byCookie });
    const me = async (origin: string) =>
      (await overSocket(server, '{ me { id } }', { origin, cookie: 'a=b' })).data.me.id;
    expect([await me(FRIEND), await me(STRANGER)]).toEqual(['ann', null]);
  });

  it('reach dev only by name', async () => {
    const server = await start({ cors: { origins: ['*', FRIEND] } }, { dev: true });
    expect(await server.post({ query: '{ me { id } }' }, { origin: FRIEND })).toMatchObject({
      data: { me: { id: 'dev' } },
      headers: { 'access-control-allow-origin': FRIEND },
    });
    expect(await preflight(server, STRANGER)).not.toHaveProperty('access-control-allow-origin');
    expect((await server.post({ query: COUNT }, { origin: STRANGER })).status).toBe(403);
  });
});
