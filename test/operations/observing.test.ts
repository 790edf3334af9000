import { context, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { createGateway, type Gateway, type GatewayOptions } from '../../src/index.js';
import { type Listening, listen } from '../../src/server/listen.js';
import type { Database } from '../../src/storage/connection/database.js';
import { connect, eventually } from '../subscriptions/support.js';
import { writeFiles } from '../support/app.js';
import { freshDatabase } from '../support/database.js';

const files = {
  'note.object.yml': 'name: note\nfields: { text: { type: text }, code: { type: text, unique: true } }',
  'note.permission.yml': 'object_permissions: { read: [anonymous, admin], create: [anonymous, admin] }',
};

let dir: string;
let database: Database;
let gateway: Gateway;
let listening: Listening;
const logged: Record<string, unknown>[] = [];
const log = (details: object, message: string) => void logged.push({ ...details, message });

const start = (options: GatewayOptions) =>
  createGateway({ dir, database, logger: { info: log, warn: log, error: log }, ...options });

beforeAll(async () => {
  [dir, database] = [writeFiles(files), await freshDatabase()];
  gateway = await start({ config: { log: { requests: true, slow_query_ms: 0 } } });
  gateway.on('beforeCount', 'note', () => {
    throw new TypeError('a fault of the hook');
  });
  gateway.on('beforeCreate', 'note', () => trace.getTracer('app').startSpan('hook').end());
  listening = await listen(0, '127.0.0.1');
  listening.serve(gateway.handler, gateway.upgrade);
});
afterAll(async () => {
  await gateway.close();
  await listening.close();
});

const posting = (body: object, headers = {}) => ({
  method: 'POST',
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(body),
});
const get = (path: string, headers = {}) => fetch(new URL(path, listening.url), { headers });
const linesOf = (id: string | null) => logged.filter(({ requestId }) => requestId === id);

async function metric(series: string) {
  const line = (await (await get('/metrics')).text()).split('\n').find((text) => text.startsWith(`${series} `));
  return Number(line?.slice(series.length) ?? 0);
}

const traceId = 'ab'.repeat(16);
const traced = { traceparent: `00-${traceId}-${'cd'.repeat(8)}-01` };

/** The spans of the requests that `work` sends with the header `traced`, in the order that they ended. */
async function spansOf(work: () => Promise<unknown>) {
  const exporter = new InMemorySpanExporter();
  new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
  try {
    await work();
    const spans = () => exporter.getFinishedSpans().filter((span) => span.spanContext().traceId === traceId);
    await eventually(() => expect(spans().at(-1)?.parentSpanContext?.isRemote).toBe(true));
    return spans().map((span) => {
      const { name, kind, attributes, status } = span;
      const parent = spans().find((one) => one.spanContext().spanId === span.parentSpanContext?.spanId)?.name;
      return { name, kind, parent, attributes, failed: status.code === SpanStatusCode.ERROR };
    });
  } finally {
    for (const api of [trace, context, propagation]) api.disable();
  }
}

const transports: Record<string, (body: object, headers?: object) => Promise<Response>> = {
  'a first request': (body, headers) => fetch(`${listening.url}?first`, posting(body, headers)),
  async 'a repeated request'(body, headers) {
    for (let sent = 0; sent < 3; sent++) await (await fetch(listening.url, posting(body))).text();
    return fetch(listening.url, posting(body, headers));
  },
  'gateway.fetch': (body, headers) => gateway.fetch('/graphql', posting(body, headers)),
};

describe.each(Object.entries(transports))('%s', (_, send) => {
  test('has one id in its header, its masked error and the log', async () => {
    const response = await send({ query: '{ noteCount }' });
    const id = response.headers.get('x-request-id');
    expect(await response.json()).toMatchObject({ errors: [{ extensions: { code: 'INTERNAL', requestId: id } }] });
    await eventually(() =>
      expect(linesOf(id)).toMatchObject([
        { err: { message: 'a fault of the hook' } },
        { kind: 'query', status: 200, errors: ['INTERNAL'] },
      ]),
    );
  });

  test("keeps a proxy's id, and replaces one that is unfit for a log", async () => {
    const idFor = async (id: string) =>
      (await send({ query: '{ __typename }' }, { 'x-request-id': id })).headers.get('x-request-id');
    expect(await idFor('edge-17')).toBe('edge-17');
    expect(await idFor('a "quoted" id')).toMatch(/^[\da-f-]{36}$/);
  });

  test('logs its slow statements without their values', async () => {
    const query = 'query Find($text: String) { noteList(where: { text: { eq: $text } }) { id } }';
    const id = (await send({ query, variables: { text: 'confidential' } })).headers.get('x-request-id');
    await eventually(() =>
      expect(linesOf(id)).toMatchObject([{ sql: expect.stringContaining('"note"'), rows: 0 }, { operation: 'Find' }]),
    );
    expect(JSON.stringify(logged)).not.toContain('confidential');
  });

  test('is not told its SQL outside dev', async () => {
    const response = await send({ query: '{ noteList { __typename } }' }, { 'x-objectgate-debug': '1' });
    expect(await response.json()).not.toHaveProperty('extensions');
  });

  test("continues the caller's trace, with spans for its statements and hooks", async () => {
    const query = 'mutation Add { createNote(input: { text: "confidential too" }) { id } }';
    const spans = await spansOf(() => send({ query }, traced));
    const http = {
      'http.request.method': 'POST',
      'http.route': '/graphql',
      'http.response.status_code': 200,
      'url.scheme': 'http',
      'url.path': '/graphql',
    };
    const graphql = { 'graphql.operation.type': 'mutation', 'graphql.operation.name': 'Add' };
    expect(spans.slice(-2)).toMatchObject([
      { name: 'mutation', parent: 'POST /graphql', attributes: graphql },
      { name: 'POST /graphql', kind: SpanKind.SERVER, attributes: http },
    ]);
    const children = spans.filter(({ parent }) => parent === 'mutation').map(({ name }) => name);
    expect(children).toEqual(expect.arrayContaining(['hook', expect.stringMatching(/^INSERT public\.note/)]));
    expect(JSON.stringify(spans)).not.toMatch(/confidential|error\.type/);
  });

  test("marks the operation's span for a fault of the server, and not for the caller's", async () => {
    expect((await spansOf(() => send({ query: '{ noteCount }' }, traced))).slice(-2)).toMatchObject([
      { name: 'query', failed: true, attributes: { 'error.type': 'INTERNAL' } },
      { name: 'POST /graphql', failed: false },
    ]);
    expect(await spansOf(() => send({ query: 7 }, traced))).toMatchObject([
      { name: 'GraphQL Operation', failed: false, attributes: { 'objectgate.error_codes': ['BAD_USER_INPUT'] } },
      { name: 'POST /graphql', failed: false },
    ]);
  });
});

describe('a span', () => {
  test('of a route has its pattern, what a proxy saw, and no value from the query string', async () => {
    const proxied = { 'x-forwarded-proto': 'https', forwarded: 'for="[2001:db8::1]:4711";host=shop.example' };
    const spans = await spansOf(() => get('/api/query/note?q=text=confidential', { ...traced, ...proxied }));
    expect(spans).toMatchObject([
      { name: 'SELECT public.note', kind: SpanKind.CLIENT, attributes: { 'db.namespace': 'public' } },
      {
        name: 'GET /api/query/:object',
        attributes: {
          'url.scheme': 'https',
          'url.path': '/api/query/note',
          'url.query': 'q=REDACTED',
          'server.address': 'shop.example',
          'server.port': 443,
          'client.address': '2001:db8::1',
          'network.peer.address': '127.0.0.1',
          'network.protocol.version': '1.1',
        },
      },
    ]);
  });

  test('takes no name from an unknown path or method', async () => {
    const spans = await spansOf(() => fetch(new URL('/secret', listening.url), { method: 'PURGE', headers: traced }));
    const attributes = { 'http.request.method': '_OTHER', 'http.request.method_original': 'PURGE' };
    expect(spans).toMatchObject([{ name: 'HTTP', failed: false, attributes }]);
  });

  test('has a status of 500 as its error', async () => {
    const body = { object: 'note' };
    const failing = await start({ authenticate: () => Promise.reject(new TypeError('a fault')) });
    onTestFinished(() => failing.close());
    expect(await spansOf(() => failing.fetch('/api/query', posting(body, traced)))).toMatchObject([
      { name: 'POST /api/query', failed: true, attributes: { 'error.type': '500' } },
    ]);
  });

  test('has no status code when the client has left', async () => {
    const leaving = new AbortController();
    const left = await start({ authenticate: () => void leaving.abort() });
    onTestFinished(() => left.close());
    const asking = () => left.fetch('/api/metadata', { headers: traced, signal: leaving.signal });
    const [span] = await spansOf(() => expect(asking()).rejects.toThrow('aborted'));
    expect(span).toMatchObject({ failed: true, attributes: { 'error.type': 'cancelled' } });
    expect(span?.attributes['http.response.status_code']).toBeUndefined();
  });

  test('of a failed statement has the SQLSTATE', async () => {
    const query = 'mutation { createManyNote(input: [{ code: "twice" }, { code: "twice" }]) { id } }';
    const spans = await spansOf(() => gateway.fetch('/graphql', posting({ query }, traced)));
    expect(spans.filter(({ failed }) => failed)).toMatchObject([
      { kind: SpanKind.CLIENT, attributes: { 'error.type': '23505', 'db.response.status_code': '23505' } },
    ]);
  });

  test('of an operation on a WebSocket claims no HTTP request', async () => {
    const spans = await spansOf(() => connect(listening.url, {}, traced).run('{ __typename }'));
    expect(spans).toMatchObject([{ name: 'query', kind: SpanKind.SERVER }]);
    expect(JSON.stringify(spans)).not.toContain('http.');
  });
});

test('a REST request is logged without its query string, under the id of its error', async () => {
  const id = (await get('/api/query/nothing?q=text=confidential')).headers.get('x-request-id');
  await eventually(() =>
    expect(linesOf(id)).toMatchObject([{ path: '/api/query/nothing', status: 404, errors: ['NOT_FOUND'] }]),
  );
});

test('an operation on a WebSocket has an id of its own', async () => {
  const { errors } = await connect(listening.url).run('{ noteCount }');
  expect(linesOf(errors[0].extensions.requestId).at(-1)).toMatchObject({ method: 'WS', errors: ['INTERNAL'] });
});

test('metrics count requests, errors and statements, and hold no name from a request', async () => {
  const series = [
    'objectgate_request_duration_seconds_count{kind="query",status="200"}',
    'objectgate_errors_total{code="BAD_USER_INPUT"}',
    'objectgate_statement_duration_seconds_count',
  ];
  const before = await Promise.all(series.map(metric));
  for (const query of ['query Secret { noteList { id } }', 'query Secret { noteList { id } }', '{ secret }']) {
    await (await fetch(listening.url, posting({ query }))).text();
  }
  await get('/secret');
  const after = await Promise.all(series.map(metric));
  expect(after.map((value, index) => value - Number(before[index]))).toEqual([2, 1, 2]);
  expect(await (await get('/metrics')).text()).not.toMatch(/secret|note/i);
});

test.each([
  ['{ noteList { id } }', [0, 0]],
  ['{ __schema { description } }', [1, 0]],
  ['{ noteCount }', [0, 1]],
])('metrics count whether the fast executor falls back for %s', async (query, counts) => {
  const series = ['operation', 'result'].map((reason) => `objectgate_executor_fallbacks_total{reason="${reason}"}`);
  const before = await Promise.all(series.map(metric));
  await (await fetch(listening.url, posting({ query }))).text();
  const after = await Promise.all(series.map(metric));
  expect(after.map((value, index) => value - Number(before[index]))).toEqual(counts);
});

test('an open subscription is counted as one, and not as a request', async () => {
  const [requests, subscriptions] = [
    await metric('objectgate_requests_in_flight'),
    await metric('objectgate_subscriptions'),
  ];
  const body = { query: 'subscription { noteCreated { id } }' };
  const response = await fetch(listening.url, posting(body, { accept: 'text/event-stream' }));
  expect(await metric('objectgate_subscriptions')).toBe(subscriptions + 1);
  expect(await metric('objectgate_requests_in_flight')).toBe(requests);
  await response.body?.cancel();
  await eventually(async () => expect(await metric('objectgate_subscriptions')).toBe(subscriptions));
});

test('a metrics token closes /metrics to others, and leaves the health checks open', async () => {
  vi.stubEnv('OBJECTGATE_METRICS_TOKEN', 'for-the-scraper');
  const closed = await start({}).finally(() => vi.unstubAllEnvs());
  onTestFinished(() => closed.close());
  const status = async (path: string, token: string) =>
    (await closed.fetch(path, { headers: { authorization: `Bearer ${token}` } })).status;
  expect(await status('/metrics', 'for-the-scraper')).toBe(200);
  expect(await status('/metrics', 'another')).toBe(401);
  expect(await status('/healthz', 'another')).toBe(200);
});

test('a gateway is alive but not ready while it starts and once it drains', async () => {
  const early = await listen(0, '127.0.0.1');
  onTestFinished(() => early.close());
  const statuses = () =>
    Promise.all(['/healthz', '/readyz'].map(async (path) => (await fetch(new URL(path, early.url))).status));
  expect(await statuses()).toEqual([200, 503]);
  const started = await start({});
  onTestFinished(() => started.close());
  early.serve(started.handler, started.upgrade);
  await started.reload();
  expect(await statuses()).toEqual([200, 200]);
  await started.drain();
  expect(await statuses()).toEqual([200, 503]);
});

test('under dev, a header asks for the SQL and its timings; a quick request leaves no line in the log', async () => {
  const dev = await start({ dev: true, config: { log: { slow_query_ms: 600_000 } } });
  onTestFinished(() => dev.close());
  const body = { query: '{ noteList(where: { text: { eq: "wanted" } }) { id } }' };
  const plain = await dev.fetch('/graphql', posting(body));
  expect(await plain.json()).toEqual({ data: { noteList: [] } });
  expect(linesOf(plain.headers.get('x-request-id'))).toEqual([]);
  const statement = { sql: expect.stringMatching(/^select/), params: expect.arrayContaining(['wanted']), rows: 0 };
  expect(await (await dev.fetch('/graphql', posting(body, { 'x-objectgate-debug': '1' }))).json()).toMatchObject({
    extensions: { debug: { ms: expect.any(Number), statements: [{ ...statement, ms: expect.any(Number) }] } },
  });
});
