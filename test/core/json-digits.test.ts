import { once } from 'node:events';
import express from 'express';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { InexactNumber } from '../../src/index.js';
import { listen } from '../../src/server/listen.js';
import { eventually, SECRET, tokenFor } from '../subscriptions/support.js';
import { startApp, type TestApp } from '../support/app.js';
import { seeded } from '../support/property.js';

const LONG = '9007199254740993';
let app: TestApp;
let listening: Awaited<ReturnType<typeof listen>>;
let authorization: string;

beforeAll(async () => {
  app = await startApp(
    {
      'item.object.yml': {
        fields: {
          data: 'object',
          count: 'number',
          price: { type: 'currency', scale: 2 },
          exact: { type: 'number', exact: true },
          at: 'location',
        },
      },
      'item.permission.yml': { audit: { enabled: true } },
      'item.data.yml': `- { id: seeded, data: { n: ${LONG}, m: [+.5, 007] } }`,
      'item.hook.js': 'export function beforeUpdate({ data, previousData }) { data.data ??= previousData.data; }',
      'copy.workflow.yml': `
steps:
  - { name: rest, type: wait, duration: 0 seconds }
  - { name: copy, type: create, object: item, data: { id: copied, data: [$input.n, -${LONG}] } }`,
    },
    { authenticate: undefined, jwtSecret: SECRET },
  );
  authorization = `Bearer ${await tokenFor('admin', ['admin'])}`;
  listening = await listen(0, '127.0.0.1');
  listening.serve(app.gateway.handler, app.gateway.upgrade);
});
afterAll(async () => {
  await app.gateway.close();
  await listening.close();
});

async function post(path: string, body: string, base = listening.url) {
  const headers = { 'content-type': 'application/json', authorization };
  return (await fetch(new URL(path, base), { method: 'POST', headers, body })).text();
}

const CREATE = 'mutation ($input: ItemCreateInput!) { createItem(input: $input) { data count price exact at } }';
const create = (input: string) => post('/graphql', `{ "query": "${CREATE}", "variables": { "input": ${input} } }`);

test('a number in JSON keeps its digits on every way in and out', async () => {
  // The second request is answered without Yoga.
  for (const _ of [1, 2]) expect(await create(`{ "data": { "n": ${LONG} } }`)).toContain(`"data":{"n":${LONG}}`);
  const literal = `mutation { createItem(input: { data: { n: [${LONG}] } }) { data } }`;
  expect(await post('/graphql', JSON.stringify({ query: literal }))).toContain(`{"n":[${LONG}]}`);
  expect(await post('/api/query', '{ "object": "item", "ref": "seeded" }')).toContain(`{"m":[0.5,7],"n":${LONG}}`);

  const parameters = { query: 'query ($id: ID!) { item(id: $id) { id data } }', variables: `{ "id": ${LONG} }` };
  await app.repo('item').create({ id: LONG, data: { n: BigInt(LONG) } });
  const byGet = await app.gateway.fetch(`/graphql?${new URLSearchParams(parameters)}`, { headers: { authorization } });
  expect(await byGet.text()).toContain(`{"id":"${LONG}","data":{"n":${LONG}}}`);
});

test('and on a WebSocket, to its subscribers too', async () => {
  const socket = new WebSocket(listening.url.replace('http', 'ws'), 'graphql-transport-ws');
  onTestFinished(() => socket.close());
  const heard: string[] = [];
  socket.on('message', (message) => heard.push(String(message)));
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'connection_init', payload: { authorization } }));
  await once(socket, 'message');
  socket.send('{ "id": "1", "type": "subscribe", "payload": { "query": "subscription { itemCreated { data } }" } }');
  const events = await fetch(`${listening.url}?query=subscription{itemCreated{data}}`, {
    headers: { authorization, accept: 'text/event-stream' },
  });
  const payload = `{ "query": "${CREATE}", "variables": { "input": { "data": [${LONG}] } } }`;
  socket.send(`{ "id": "2", "type": "subscribe", "payload": ${payload} }`);
  await eventually(() => expect(heard.filter((text) => text.includes(`"data":[${LONG}]`))).toHaveLength(2));
  let text = '';
  for await (const chunk of events.body) {
    text += Buffer.from(chunk);
    if (text.includes('itemCreated')) break;
  }
  expect(text).toContain(`"data":[${LONG}]`);
});

test('and through a workflow that waits', async () => {
  const query = 'mutation ($input: JSON) { startWorkflow(workflow: \\"copy\\", input: $input) { id } }';
  expect(await post('/graphql', `{ "query": "${query}", "variables": { "input": { "n": ${LONG} } } }`)).toMatch(/"id"/);
  const copied = () => post('/api/query', '{ "object": "item", "ref": "copied" }');
  await eventually(async () => expect(await copied()).toContain(`[${LONG},-${LONG}]`));
});

test("a number that a framework's body parser has rounded is refused", async () => {
  const server = express().use(express.json(), app.gateway.handler).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const body = `{ "query": "${CREATE}", "variables": { "input": { "data": [${LONG}] } } }`;
  expect(await post('/graphql', body, `http://127.0.0.1:${server.address().port}`)).toContain('before that parser');
});

test('a hook that copies such a number, and the audit log, keep its digits', async () => {
  const { data } = await app.repo('item').update('seeded', { count: 1 });
  expect(data.n).toEqual(new InexactNumber(LONG));
  await app.repo('item').update('seeded', { data: [data.n] });
  const logged = await app.database.query(
    "select changes -> 'data' from objectgate.audit_log where record_id = 'seeded' order by id",
  );
  expect(logged.at(-1)?.[0]).toContain(`[${LONG}]`);
});

test('generated numbers come back as PostgreSQL reads them', () => {
  const digits = (maxLength: number) => fc.stringMatching(new RegExp(`^[0-9]{1,${maxLength}}$`), { size: 'max' });
  const numbers = fc
    .tuple(fc.constantFrom('', '-'), digits(24), fc.option(digits(24)), fc.option(fc.integer({ min: -400, max: 400 })))
    .map(([sign, whole, part, power]) => `${sign}${BigInt(whole)}${part ? `.${part}` : ''}${power ? `e${power}` : ''}`);
  const texts = fc.string({ unit: fc.constantFrom('"', '\\', ':', ' ', LONG) }).map((text) => JSON.stringify(text));
  return fc.assert(
    fc.asyncProperty(fc.array(fc.oneof(numbers, numbers, texts), { minLength: 20, maxLength: 30 }), async (items) => {
      const answer = await create(`{ "data": [${items}] }`);
      const same = "select $1::jsonb #> '{data,createItem,data}' = $2::jsonb";
      expect((await app.database.query(same, [answer, `[${items}]`]))[0], answer).toEqual(['t']);
    }),
    seeded(1405, 15),
  );
});

test('a number field refuses what it would change, and rounds only a fraction that it does not keep', async () => {
  for (const input of [
    `"count": ${LONG}`,
    '"count": 10000000000000000001',
    '"count": 1e-400',
    '"price": 1234567890123456.78',
  ]) {
    expect(await create(`{ ${input} }`)).toMatch(/(count|price)\\" cannot hold .* without losing digits/);
  }
  const long = '33.333333333333333333333333';
  const answer = await create(
    `{ "count": ${long}, "price": ${long}, "exact": ${long}, "at": { "lat": ${long}, "lng": 0 } }`,
  );
  expect(JSON.parse(answer).data.createItem).toMatchObject({
    count: 100 / 3,
    price: 33.33,
    exact: long,
    at: { lat: 100 / 3 },
  });

  const items = app.repo('item');
  await expect(items.create({ data: { n: Number(LONG) } })).rejects.toThrow(/"data" holds 9007199254740992/);
  const { id } = await items.create({ count: 1e16 });
  await expect(items.update(id, { count: { $inc: 1 } })).rejects.toThrow(/"count" cannot hold 10000000000000001/);
});
