import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { type Listening, listen } from '../../src/server/listen.js';
import { startApp, type TestApp } from '../support/app.js';
import { connect, eventsOf, eventually, files, SECRET, tokenFor } from './support.js';

let app: TestApp;
let server: Listening;
let admin: { connectionParams: { token: string } };
let open = 0;

beforeAll(async () => {
  app = await startApp(files, {
    dev: true,
    jwtSecret: SECRET,
    config: { limits: { selection_depth: 3, subscription_backlog: 50, subscriptions: 3, body_bytes: 10_000 } },
    typeDefs: 'type Query { broken: Int } type Subscription { silence: Int }',
    resolvers: {
      Query: { broken: () => Promise.reject(new Error('A secret.')) },
      Subscription: {
        silence: {
          subscribe() {
            open++;
            const close = async () => ({ done: true, value: open-- });
            return { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}), return: close }) };
          },
        },
      },
    },
  });
  server = await listen(0, '127.0.0.1');
  server.serve(app.gateway.handler, app.gateway.upgrade);
  admin = { connectionParams: { token: await tokenFor('root', ['admin']) } };
});
afterAll(() => Promise.all([server.close(), app.gateway.close()]));

const interestIn = (topic: string) =>
  eventually(async () =>
    expect(await app.database.query('select from objectgate.interests where topic = $1', [topic])).not.toEqual([]),
  );

/** Writes until the subscription, whose start the protocol does not confirm, has heard of it. */
async function heard<T>(event: Promise<T>, write: () => Promise<unknown>) {
  let arrived = false;
  const result = event.finally(() => (arrived = true));
  await eventually(async () => expect(arrived || !(await write())).toBe(true));
  return result;
}

test('a socket carries subscriptions, mutations and queries', async () => {
  const { client, run } = connect(server.url, admin);
  const event = client.iterate({ query: 'subscription { noteCreated { text created_by } }' }).next();
  const { value } = await heard(event, () => run('mutation { createNote(input: { text: "hi" }) { id } }'));
  expect(value).toEqual({ data: { noteCreated: { text: 'hi', created_by: 'root' } } });
  expect(await run('{ noteList(limit: 1) { text } }')).toEqual({ data: { noteList: [{ text: 'hi' }] } });
});

test('the token comes from the parameters or the header', async () => {
  const authorization = `Bearer ${await tokenFor('ann', ['staff'])}`;
  for (const { run } of [
    connect(server.url, { connectionParams: { Authorization: authorization } }),
    connect(server.url, { connectionParams: { headers: { authorization } } }),
    connect(server.url, {}, { authorization }),
  ]) {
    expect(await run('{ me { id } }')).toEqual({ data: { me: { id: 'ann' } } });
  }
});

test.each([{ token: 'nonsense' }, { authorization: 7 }, { authorization: 'a\nb' }])(
  'the bad token %j closes the socket',
  async (connectionParams) => {
    await expect(connect(server.url, { connectionParams }).run('{ me { id } }')).rejects.toMatchObject({
      code: 4403,
      reason: expect.stringMatching(/token/),
    });
  },
);

test('limits, validation and masking hold on a socket', async () => {
  const { run } = connect(server.url, admin);
  await expect(run('subscription { taskCreated { project { tasks { id } } } }')).rejects.toMatchObject([
    { extensions: { code: 'LIMIT_EXCEEDED' } },
  ]);
  for (const query of ['{ nothing }', '{']) {
    const [error] = await run(query).catch((errors) => errors);
    expect(error.extensions).toEqual({ code: 'BAD_USER_INPUT' });
  }
  const { errors } = await run('{ broken }');
  expect(errors).toMatchObject([{ path: ['broken'], extensions: { code: 'INTERNAL' } }]);
  expect(JSON.stringify(errors)).not.toContain('secret');
  await expect(run(`{ me { id } } #${'x'.repeat(10_000)}`)).rejects.toMatchObject({ code: 1009 });
});

test('any subscription on a socket ends when its token expires', async () => {
  const { run } = connect(server.url, { connectionParams: { token: await tokenFor('ann', ['staff'], 1.5) } });
  await expect(run('subscription { silence }')).rejects.toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  expect(open).toBe(0);
});

test.each([
  ['/graphql', { origin: 'http://elsewhere.test' }, 403],
  ['/graphql', { host: 'elsewhere.test' }, 403],
  ['/other', {}, 404],
])('under dev, an upgrade of %s with %j is refused', async (path, headers, status) => {
  const socket = new WebSocket(new URL(path, server.url), 'graphql-transport-ws', { headers });
  const [error] = await once(socket, 'error');
  expect(error.message).toContain(`${status}`);
});

test('a request that offers HTTP/2 is answered over HTTP/1', async () => {
  const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' };
  const sent = request(server.url, { method: 'POST', headers }).end('{"query": "{ me { id } }"}');
  expect(await json((await once(sent, 'response'))[0])).toEqual({ data: { me: { id: 'dev' } } });
});

test('a client that leaves, or takes no stream, leaves no subscription behind', async () => {
  const url = `${server.url}?query=subscription{silence}`;
  const leaving = new AbortController();
  await fetch(url, { headers: { accept: 'text/event-stream' }, signal: leaving.signal });
  const { client } = connect(server.url, admin);
  void client.iterate({ query: 'subscription { silence }' }).next().catch(Boolean);
  await eventually(() => expect(open).toBe(2));
  leaving.abort();
  await client.dispose();
  expect((await fetch(url, { headers: { accept: 'application/json' } })).status).toBe(406);
  await eventually(() => expect(open).toBe(0));
});

test('a gateway takes only so many subscriptions', async () => {
  const { run } = connect(server.url, admin);
  await expect(Promise.race([1, 2, 3, 4].map(() => run('subscription { taskDeleted }')))).rejects.toMatchObject([
    { extensions: { code: 'LIMIT_EXCEEDED', setting: 'limits.subscriptions' } },
  ]);
});

test('a socket that is not read is dropped with an error', async () => {
  let socket: WebSocket | undefined;
  const { client } = connect(server.url, { ...admin, on: { connected: (opened) => (socket = opened as WebSocket) } });
  const { id } = await app.repo('project').create({ title: 'x'.repeat(250_000) });
  const events = client.iterate({ query: 'subscription { taskCreated { project { title } } }' });
  const add = (length: number) => app.repo('task').createMany(Array.from({ length }, () => ({ project: id })));
  await heard(events.next(), () => add(1));
  socket?.pause();
  // The first fills the network's buffers, the second is the backlog, and the third finds it too long.
  for (const count of [50, 160, 1]) await add(count);
  socket?.resume();
  const readAll = async () => {
    for await (const event of events) expect(event.errors).toBeUndefined();
  };
  await expect(readAll()).rejects.toMatchObject([{ extensions: { setting: 'limits.subscription_backlog' } }]);
});

test('a client subscribes again by itself after a reload', async () => {
  const { client } = connect(server.url, { ...admin, retryAttempts: 3, retryWait: async () => {} });
  const event = client.iterate({ query: 'subscription { projectCreated { title } }' }).next();
  await interestIn('create public.project');
  await app.gateway.reload();
  const { value } = await heard(event, () => app.repo('project').create({ title: 'After' }));
  expect(value).toEqual({ data: { projectCreated: { title: 'After' } } });
});

test('draining ends streams and sockets, and still answers requests', async () => {
  const stream = await fetch(`${server.url}?query=subscription{silence}`, { headers: { accept: 'text/event-stream' } });
  const waiting = connect(server.url, admin).run('subscription { silence }');
  await eventually(() => expect(open).toBe(2));
  await Promise.all([app.gateway.drain(), expect(waiting).rejects.toMatchObject({ code: 1001 })]);
  const events = eventsOf(stream);
  expect((await events.next()).errors[0].message).toBe('The gateway is closing. Subscribe again.');
  expect(await events.next()).toBeUndefined();
  expect(await app.data('{ me { id } }')).toEqual({ me: { id: 'admin' } });
});

test("another site's page does not get to use the browser's cookies", async () => {
  const authenticate = ({ headers }: Request) => (headers.has('cookie') ? { userId: 'ann' } : null);
  const { gateway } = await startApp(files, { database: app.database, authenticate });
  const own = await listen(0, '127.0.0.1');
  own.serve(gateway.handler, gateway.upgrade);
  const from = async (origin: string) =>
    (await connect(own.url, {}, { origin, cookie: 'session=1' }).run('{ me { id } }')).data.me?.id ?? null;
  try {
    expect([await from(new URL(own.url).origin), await from('http://elsewhere.test')]).toEqual(['ann', null]);
  } finally {
    await Promise.all([own.close(), gateway.close()]);
  }
});
