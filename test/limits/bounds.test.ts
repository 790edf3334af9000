import { once } from 'node:events';
import { getIntrospectionQuery } from 'graphql';
import { createClient } from 'graphql-ws';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { SECRET, tokenFor } from '../subscriptions/support.js';
import { writeFiles } from '../support/app.js';
import { runCli, startServer } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';

const env = { NODE_OPTIONS: '--max-old-space-size=512', OBJECTGATE_JWT_SECRET: SECRET };

const range = <T>(count: number, make: (index: number) => T) => Array.from({ length: count }, (_, at) => make(at));
const times = (count: number, make: (index: number) => string) => range(count, make).join(' ');
const nest = (depth: number, open: string, inner: string, close: string) =>
  open.repeat(depth) + inner + close.repeat(depth);

const files = {
  'node.object.yml': `
name: node
fields:
  name: { type: text }
  body: { type: textarea }
  code: { type: text, regex: '^(a+)+$' }
  secret: { type: text, regex: '^(?=.*\\d)(?!.*(.)\\1).{4,}$' }
  size: { type: number }
  data: { type: object }
  parent: { type: lookup, reference_to: node, related_name: children }
  deep: { type: formula, data_type: number, expression: '${nest(17, 'ABS(', 'size', ')')}' }
actions:
  call: { type: global, params: { method: { type: text }, args: { type: textarea } } }`,
  // The repository, in the process whose heap is bounded.
  'node.action.js': `export const call = {
    handler: ({ input, api }) => api.object('node')[input.method](...JSON.parse(input.args)).then(() => true) };`,
};

let dir: string;
let flags: string[];
let server: Awaited<ReturnType<typeof startServer>>;
let headers: Record<string, string>;
let socket: ReturnType<typeof createClient>;

async function post(path: string, body: string) {
  const response = await fetch(new URL(path, server.url), { method: 'POST', headers, body });
  return JSON.parse(await response.text());
}
const graphql = (query: string, variables = '{}') =>
  post('/graphql', `{"query":${JSON.stringify(query)},"variables":${variables}}`);
const repository = (method: string, args: string) =>
  graphql(
    'mutation ($input: Node_CallInput!) { nodeCall(input: $input) }',
    JSON.stringify({ input: { method, args } }),
  );
const overSocket = (query: string, variables = '{}') =>
  socket
    .iterate({ query, variables: JSON.parse(variables) })
    .next()
    .then(
      ({ value }) => value,
      (errors) => ({ errors }),
    );
const refusal = (setting: string) => ({ code: 'LIMIT_EXCEEDED', setting: `limits.${setting}` });
const faultOf = ({ errors, error }: { errors?: { extensions: object }[]; error?: object }) =>
  error ?? errors?.[0]?.extensions;

beforeAll(async () => {
  [dir, flags] = [writeFiles(files), await freshDatabaseFlags()];
  server = await startServer(['serve', dir, ...flags], { env });
  headers = { 'content-type': 'application/json', authorization: `Bearer ${await tokenFor('ada', ['admin'])}` };
  socket = createClient({ url: server.url, webSocketImpl: WebSocket, connectionParams: headers, lazy: false });
  const children = { create: range(600, (index) => ({ id: `n${index}`, size: index })) };
  const root = { id: 'root', body: 'x'.repeat(1_000_000), children };
  expect(await repository('create', JSON.stringify([root]))).toEqual({ data: { nodeCall: true } });
});

afterAll(async () => {
  await socket.dispose();
  await server.stop();
});

const FILTERED = 'query ($where: NodeFilter) { nodeCount(where: $where) }';
const CREATE = 'mutation ($input: NodeCreateInput!) { createNode(input: $input) { id } }';
const ids = (count: number) => JSON.stringify(range(count, String));
const chain = (count: number, body: (next: string) => string) =>
  `${times(count, (n) => `fragment F${n} on Node { ${body(`...F${n + 1}`)} }`)} fragment F${count} on Node { id }`;
const deepWrite = nest(16, '{"children":{"create":[', '{}', ']}}');
const wideWrite = JSON.stringify({
  children: { create: range(101, () => ({ children: { create: range(100, () => ({})) } })) },
});

const OPERATIONS: [what: string, setting: string, query: string, variables?: string][] = [
  ['a deep selection', 'selection_depth', `{ nodeList { ${nest(15, 'parent {', 'id', '}')} } }`],
  ['a selection too deep to parse', 'nesting_depth', `{ nodeList { ${nest(50_000, 'parent {', 'id', '}')} } }`],
  ['a value too deep to parse', 'nesting_depth', `{ nodeCount(filters: ${nest(50_000, '[', '', ']')}) }`],
  ['a flood of comments', 'document_tokens', `${'#\n'.repeat(300_000)}{ nodeCount }`],
  ['a long name', 'name_length', `{ ${'a'.repeat(1001)} }`],
  ['many root fields', 'relation_fields', `{ ${times(201, (n) => `a${n}: nodeCount`)} }`],
  [
    'fragments that double relations',
    'relation_fields',
    `{ nodeList { ...F0 } } ${chain(12, (f) => `a: parent { ${f} } b: parent { ${f} }`)}`,
  ],
  ['fragments that double leaves', 'selection_fields', `{ nodeList { ...F0 } } ${chain(40, (f) => `${f} ${f}`)}`],
  ['a long chain of fragments', 'nesting_depth', `{ nodeList { ...F0 } } ${chain(10_000, (f) => f)}`],
  ['a chain that nothing uses', 'nesting_depth', `{ nodeCount } ${chain(10_000, (f) => f)}`],
  ['one leaf repeated', 'field_comparisons', `{ nodeList { ${'id '.repeat(4000)} } }`],
  ['repeats in an unused fragment', 'field_comparisons', `{ nodeCount } fragment F on Node { ${'id '.repeat(4000)} }`],
  [
    'many fragments side by side',
    'field_comparisons',
    `{ nodeList { ${times(1000, (n) => `...F${n}`)} } } ${times(1000, (n) => `fragment F${n} on Node { a${n}: id }`)}`,
  ],
  ['many aliased leaves', 'selection_fields', `{ nodeList { ${times(6000, (n) => `a${n}: id`)} } }`],
  [
    'aliases in introspection',
    'selection_fields',
    `{ __schema { types { fields { ${times(100, (n) => `a${n}: name`)} } } } }`,
  ],
  ['a deep filter', 'filter_depth', FILTERED, `{"where":${nest(33, '{"NOT":', '{}', '}')}}`],
  ['deep variables', 'nesting_depth', FILTERED, `{"where":${nest(2000, '{"NOT":', '{}', '}')}}`],
  [
    'a wide filter',
    'filter_conditions',
    FILTERED,
    JSON.stringify({ where: { OR: range(10_000, (eq) => ({ size: { eq } })) } }),
  ],
  [
    'many filters that are each allowed',
    'filter_conditions',
    `query ($where: NodeFilter) { ${times(3, (n) => `a${n}: nodeCount(where: $where)`)} }`,
    JSON.stringify({ where: { OR: range(700, (eq) => ({ size: { eq } })) } }),
  ],
  ['a long list', 'list_values', FILTERED, `{"where":{"id":{"in":${ids(100_001)}}}}`],
  [
    'a large variable used many times',
    'input_values',
    `mutation ($r: NodeCreateInput!) { createManyNode(input: [${'$r '.repeat(5000)}]) { id } }`,
    JSON.stringify({ r: { body: 'x'.repeat(100_000) } }),
  ],
  [
    'a cycle of relations',
    'response_records',
    '{ node(id: "root") { children(limit: 1000) { parent { children(limit: 1000) { id } } } } }',
  ],
  ['a large value under many names', 'response_bytes', `{ node(id: "root") { ${times(1000, (n) => `a${n}: body`)} } }`],
  ['a large value that many records share', 'response_bytes', '{ nodeList(limit: 70) { parent { body } } }'],
  [
    'long aliases on many records',
    'response_bytes',
    `{ nodeList(limit: 600) { ${times(150, (n) => `${'a'.repeat(900)}${n}: __typename`)} } }`,
  ],
  [
    'a page under many names',
    'response_bytes',
    `{ nodeConnection(where: { id: { eq: "root" } }) { ${times(100, (n) => `a${n}: nodes { body }`)} } }`,
  ],
  [
    'a write whose result is too large',
    'response_bytes',
    `mutation { updateNode(id: "root", input: { name: "lost" }) { ${times(1000, (n) => `a${n}: body`)} } }`,
  ],
  ['a large bulk write', 'bulk_records', `mutation { createManyNode(input: [${'{} '.repeat(10_001)}]) { id } }`],
  ['a deeply nested write', 'write_depth', CREATE, `{"input":${deepWrite}}`],
  ['nested writes that add up', 'bulk_records', CREATE, `{"input":${wideWrite}}`],
];

describe.each([
  ['HTTP', graphql],
  ['a socket', overSocket],
])('GraphQL over %s', (_, send) => {
  it.each(OPERATIONS)('refuses %s by %s', async (_what, setting, query, variables) => {
    expect(faultOf(await send(query, variables))).toMatchObject(refusal(setting));
  });

  it('answers the standard introspection query', async () => {
    const all = {
      specifiedByUrl: true,
      directiveIsRepeatable: true,
      schemaDescription: true,
      inputValueDeprecation: true,
    };
    expect(await send(getIntrospectionQuery(all))).toEqual({ data: { __schema: expect.any(Object) } });
  });
});

const QUERIES: [what: string, setting: string, query: string][] = [
  ['a deep filter', 'filter_depth', `"filters":${nest(33, '{"$not":', '{}', '}')}`],
  ['a wide filter', 'filter_conditions', `"filters":${JSON.stringify({ $or: range(10_000, (size) => ({ size })) })}`],
  [
    'many subqueries',
    'filter_conditions',
    `"filters":${JSON.stringify({ $or: range(500, (size) => ({ 'children.size': size })) })}`,
  ],
  [
    'relations under "or" at every level',
    'filter_conditions',
    `"filters":${nest(14, '{"$or":[{"size":1},{"parent":', '{"size":1}', '}]}')}`,
  ],
  ['many joins', 'filter_conditions', `"filters":${JSON.stringify(range(100, (size) => ({ 'children.size': size })))}`],
  ['a long serial query', 'list_values', `"filters":"${'a '.repeat(100_001)}"`],
  ['a long list', 'list_values', `"filters":{"id":{"$in":${ids(100_001)}}}`],
  ['deep includes', 'selection_depth', `"includes":${nest(16, '{"parent":', 'true', '}')}`],
  [
    'a cycle of relations',
    'response_records',
    '"ref":"root","includes":{"children":{"limit":1000,"includes":{"parent":{"includes":{"children":{"limit":1000,"includes":{"id":true}}}}}}}',
  ],
];

it.each(QUERIES)('a JSON query and the repository refuse %s by %s', async (_what, setting, query) => {
  expect(faultOf(await post('/api/query', `{"object":"node",${query}}`))).toMatchObject(refusal(setting));
  expect(faultOf(await repository('query', `[{${query}}]`))).toMatchObject(refusal(setting));
});

it.each([
  ['createMany', 'bulk_records', `[[${range(10_001, () => '{}')}]]`],
  ['create', 'write_depth', `[${deepWrite}]`],
  ['create', 'bulk_records', `[${wideWrite}]`],
  ['create', 'list_values', `[{"data":${ids(100_001)}}]`],
])("the repository's %s refuses by %s", async (method, setting, args) => {
  expect(faultOf(await repository(method, args))).toMatchObject(refusal(setting));
});

it.each(['/graphql', '/api/query'])('%s refuses a body before parsing it', async (path) => {
  expect(faultOf(await post(path, `"${'x'.repeat(10 * 2 ** 20)}"`))).toMatchObject(refusal('body_bytes'));
  expect(faultOf(await post(path, nest(4_000_000, '[', '', ']')))).toMatchObject(refusal('nesting_depth'));
  expect(faultOf(await post(path, `[${'{},'.repeat(3_000_000)}0]`))).toMatchObject(refusal('input_values'));
});

it('closes a socket whose message is too deep to parse', async () => {
  const raw = new WebSocket(server.url, 'graphql-transport-ws');
  raw.on('open', () => raw.send(nest(4_000_000, '[', '', ']')));
  const [code, reason] = await once(raw, 'close');
  expect([code, String(reason)]).toEqual([1009, expect.stringContaining('limits.nesting_depth')]);
});

it('reports one fault of large variables, and briefly', async () => {
  const where = Object.fromEntries(range(3000, (n) => [`k${n}`, 1]));
  const { errors } = await graphql(FILTERED, JSON.stringify({ where }));
  expect(errors).toMatchObject([{ message: expect.stringContaining('"k0" is not defined') }, {}]);
  expect(errors[0].message.length).toBeLessThan(1100);
});

it('takes what is just within the limits', async () => {
  expect(await graphql(FILTERED, `{"where":{"id":{"in":${ids(100_000)}}}}`)).toEqual({ data: { nodeCount: 0 } });
  const text = `"{[(\\" ${'['.repeat(200)}"`;
  expect(await graphql(`{ nodeCount(where: { name: { in: [${text}, ""${text}""] } }) } # ${'{'.repeat(200)}`)).toEqual({
    data: { nodeCount: 0 },
  });
});

it('answers a deep filter over a deep formula, or says that it is too large', async () => {
  for (const depth of [5, 15, 31]) {
    const answer = await graphql(FILTERED, `{"where":${nest(depth, '{"parent":', '{"deep":{"gt":0}}', '}')}}`);
    if (answer.data || depth === 5) expect(answer).toEqual({ data: { nodeCount: 0 } });
    else expect(faultOf(answer)).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  }
});

describe("a field's regex", () => {
  const create = (...records: object[]) => repository('createMany', JSON.stringify([records]));

  it('cannot be stalled by one text, or by many', async () => {
    const stalled = { code: 'LIMIT_EXCEEDED', setting: 'regex' };
    expect(faultOf(await create({ code: `${'a'.repeat(60)}!` }))).toMatchObject(stalled);
    expect(faultOf(await create(...range(5000, () => ({ code: `${'a'.repeat(20)}!` }))))).toMatchObject(stalled);
  });

  it('keeps lookaheads and backreferences', async () => {
    expect(faultOf(await create({ code: 'aaa', secret: 'abc1' }, { code: 'b', secret: 'abb1' }))).toMatchObject({
      issues: [
        { field: 'code', rule: 'regex', path: [1] },
        { field: 'secret', rule: 'regex', path: [1] },
      ],
    });
  });
});

it('has stored nothing that it refused, and the command line refuses alike', async () => {
  expect(await graphql('{ nodeCount node(id: "root") { name } }')).toEqual({
    data: { nodeCount: 601, node: { name: null } },
  });
  await socket.dispose();
  expect(await server.stop()).toMatchObject({ code: 0 });
  const input = `{"object":"node",${QUERIES.at(-1)?.[2]}}`;
  expect(await runCli(['query', '-', '--dir', dir, ...flags], { env, input })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('limits.response_records'),
  });
});
