import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { composeServices } from '@apollo/composition';
import { ApolloGateway, IntrospectAndCompose, RemoteGraphQLDataSource } from '@apollo/gateway';
import { type GraphQLSchema, parse } from 'graphql';
import { createSchema, createYoga } from 'graphql-yoga';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { buildSchema } from '../../src/graphql/schema.js';
import { loadApp } from '../../src/metadata/load.js';
import { eventually } from '../subscriptions/support.js';
import { startApp, type TestApp, writeFiles } from '../support/app.js';
import { bearer, WITH_TOKENS } from './support.js';

/** An object with a use for each built-in root field. */
const featuresOf = (object: string, fields: string, permissions = '') => ({
  [`${object}.object.yml`]: `fields: { name: { type: text, searchable: true }, owner: text, day: date, ${fields} }`,
  [`${object}.permission.yml`]: `
object_permissions: { read: ['*'], create: [admin], update: ['*'] }
record_rules: [{ condition: { field: owner, value: $current_user.id }, permissions: { read: true, update: true } }]
sharing_rules: [{ type: manual, permissions: { read: true } }]
audit: { enabled: true }
${permissions}`,
  [`${object}_review.workflow.yml`]: `
trigger: { event: manual }
reach: readers
steps: [{ name: review, type: approval, assignee: 'role:admin' }]
notifications: [{ event: approved, recipients: ['role:admin'], subject: The ${object} is approved }]`,
  'all.view.yml': `{ object: ${object}, columns: [name] }`,
  'count.report.yml': `{ object: ${object}, type: summary, grouping: [owner], aggregations: { n: { function: count } } }`,
});

const crmFiles = {
  ...featuresOf('customer', 'since: datetime'),
  'customer.data.yml': '[{ id: acme, name: Acme, owner: ann }, { id: bolt, name: Bolt, owner: bob }]',
  'user.object.yml': 'fields: { email: { type: email, unique: true }, password: password, role: text }',
  'user.data.yml': '[{ id: ann, email: ann@example.com, password: right }]',
  'objectgate.config.yml': `
federation: { prefix: crm }
sign_in: { object: user, login_field: email, password_field: password, roles_field: role }`,
};

const [, documentedConfig] =
  /```yaml\n# objectgate.config.yml\n(.*?)```/s.exec(readFileSync('docs/federation.md', 'utf8')) ?? [];

const billingFiles = {
  ...featuresOf(
    'invoice',
    'total: number, customer_id: text, payer_id: text, copy_ids: { type: lookup, multiple: true }',
    "field_masking: { payer_id: { mask_format: '{first4}', visible_to: [admin] } }",
  ),
  'invoice.data.yml': `
- { id: i1, name: Anvils, total: 10, owner: ann, customer_id: acme, payer_id: acme, copy_ids: [bolt, acme] }
- { id: i2, name: Bolts, total: 20, owner: ann, customer_id: bolt }
- { id: i3, name: Cogs, total: 30, owner: bob }`,
  'objectgate.config.yml': `${documentedConfig}    invoice.payer_id: Customer\n    invoice.copy_ids: Customer`,
};

const DISPUTES = `
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key"])
  type Query { me: String disputes: [Dispute!]! }
  type Dispute { invoice: Invoice }
  type Invoice @key(fields: "id", resolvable: false) { id: ID! }
  type Customer @key(fields: "id") { id: ID! slogan: String }`;

/** A subgraph that is not ours, with a `me` of its own. */
const disputes = createYoga({
  schema: createSchema({
    typeDefs: `scalar _Any union _Entity = Customer type Service { sdl: String }
      type Query { me: String disputes: [Dispute!]! _service: Service _entities(representations: [_Any!]!): [_Entity]! }
      type Dispute { invoice: Invoice } type Invoice { id: ID! } type Customer { id: ID! slogan: String }`,
    resolvers: {
      Query: {
        me: () => 'the third',
        disputes: () => [{ invoice: { id: 'i1' } }, { invoice: { id: 'i3' } }],
        _service: () => ({ sdl: DISPUTES }),
        _entities: (_root, { representations }) => representations,
      },
      Customer: { slogan: ({ id }) => `Buy ${id}` },
    },
  }),
});

const servers: Server[] = [];
async function urlOf(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`;
}

let billing: TestApp;
let router: ApolloGateway;
let supergraph: GraphQLSchema;
let admin: { authorization: string };
beforeAll(async () => {
  // Or the router would report to Apollo, and ask the metadata services of clouds where it runs.
  vi.stubEnv('APOLLO_TELEMETRY_DISABLED', 'true');
  const crm = await startApp(crmFiles, WITH_TOKENS);
  billing = await startApp(billingFiles, { ...WITH_TOKENS, slot: 'second' });
  const subgraphs = [
    { name: 'crm', url: await urlOf(crm.gateway.handler) },
    { name: 'billing', url: await urlOf(billing.gateway.handler) },
    { name: 'disputes', url: await urlOf(disputes) },
  ];
  router = new ApolloGateway({
    supergraphSdl: new IntrospectAndCompose({ subgraphs }),
    buildService: ({ name, url }) =>
      new RemoteGraphQLDataSource({
        url,
        apq: name === 'billing',
        willSendRequest({ request, context }) {
          if (context.authorization) request.http?.headers.set('authorization', context.authorization);
        },
      }),
  });
  supergraph = (await router.load()).schema;
  admin = await bearer('ada', 'admin');
});
afterAll(async () => {
  await router.stop();
  await billing.gateway.close();
  for (const server of servers) server.close().closeAllConnections();
  vi.unstubAllEnvs();
});

/** With as much of a request's context as Apollo Server gives that the router needs. */
async function ask(query: string, context: object = admin) {
  const queryHash = createHash('sha256').update(query).digest('hex');
  const request = { request: { query }, document: parse(query), queryHash, context, metrics: {} };
  return JSON.parse(JSON.stringify(await router.executor(request as Parameters<typeof router.executor>[0])));
}

async function data(query: string, context?: object) {
  const result = await ask(query, context);
  expect(result.errors).toBeUndefined();
  return result.data;
}

describe('a router over two gateways and a third subgraph', () => {
  test("joins their entities, with the rights of the caller's token in each", async () => {
    const { crm_signIn } = await data(
      'mutation { crm_signIn(login: "ann@example.com", password: "right") { token } }',
      {},
    );
    const ann = { authorization: `Bearer ${crm_signIn.token}` };
    const acme = { name: 'Acme', slogan: 'Buy acme' };
    expect(await data('{ disputes { invoice { total customer { name slogan } } } }', ann)).toEqual({
      disputes: [{ invoice: { total: 10, customer: acme } }, { invoice: { total: null, customer: null } }],
    });
    const query = '{ invoiceList(orderBy: [{ total: ASC }]) { customer { name } payer { name } copy { name } } }';
    expect((await data(query)).invoiceList).toMatchObject([
      { customer: { name: 'Acme' }, payer: { name: 'Acme' }, copy: [{ name: 'Bolt' }, { name: 'Acme' }] },
      { customer: { name: 'Bolt' }, payer: null },
      { customer: null },
    ]);
    expect((await data(query, ann)).invoiceList).toMatchObject([
      { customer: { name: 'Acme' }, payer: null },
      { customer: { name: null } },
    ]);
    expect((await ask('{ invoiceCount }', {})).errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  });

  test('answers each "me" from its own subgraph', async () => {
    const query = '{ me crm_me { id user_object } billing_me { __typename id user_object } }';
    expect(await data(query)).toEqual({
      me: 'the third',
      crm_me: { id: 'ada', user_object: 'user' },
      billing_me: { __typename: 'Gate_billing_Caller', id: 'ada', user_object: null },
    });
  });

  test.each([
    ['crm', 'customer', 'bolt', 'Bolt'],
    ['billing', 'invoice', 'i3', 'Cogs'],
  ])('reaches the built-in features of %s, and only its data', async (prefix, object, id, name) => {
    const run = async (operation: string, field: string) => (await data(`${operation} { it: ${prefix}_${field} }`)).it;
    const record = `object: "${object}", record_id: "${id}"`;
    await run('mutation', `startWorkflow(workflow: "${object}_review", record_id: "${id}") { id }`);
    const [approval] = await eventually(async () => {
      const approvals = await run('query', 'myApprovals { id object choices { name } }');
      expect(approvals).toMatchObject([{ object }]);
      return approvals;
    });
    await run('mutation', `decideApproval(id: "${approval.id}", action: "approve")`);
    await eventually(async () => {
      expect(await run('query', 'workflowRuns { object status }')).toEqual([{ object, status: 'approved' }]);
      expect(await run('query', 'myNotifications { subject }')).toContainEqual({
        subject: `The ${object} is approved`,
      });
    });
    expect(await run('mutation', 'markNotificationsRead')).toBeGreaterThan(0);

    const asCy = async () => data(`{ it: ${object}List { name } }`, await bearer('cy'));
    await run('mutation', `shareRecord(${record}, user_id: "cy")`);
    expect(await asCy()).toEqual({ it: [{ name }] });
    expect(await run('mutation', `unshareRecord(${record}, user_id: "cy")`)).toBe(true);
    expect(await run('query', 'auditLog(event: "permission_grant") { object }')).toEqual([{ object }]);

    expect((await run('query', 'runView(name: "all")')).items).toContainEqual(expect.objectContaining({ name }));
    const { count } = await data(`{ count: ${object}Count }`);
    expect((await run('query', 'runReport(name: "count")')).totals).toEqual({ n: count });
    const found = await data(`{
      hits: ${object}Search(query: "${name}", mode: FULLTEXT) { node { id } }
      page: ${object}Connection(where: { name: { icontains: "${name}" }, day: { isNull: true } }) {
        pageInfo { hasNextPage } totalCount } }`);
    expect(found).toEqual({ hits: [{ node: { id } }], page: { pageInfo: { hasNextPage: false }, totalCount: 1 } });
  });

  test("offers both gateways' subscriptions, and nothing that it cannot keep", () => {
    const subscriptions = Object.keys(supergraph.getSubscriptionType()?.getFields() ?? {});
    expect(subscriptions).toEqual(expect.arrayContaining(['customerCreated', 'invoiceDeleted']));
    expect(supergraph.getDirective('atomic')).toBeUndefined();
    expect(supergraph.getType('Gate_Approval')).toBeUndefined();
    expect(supergraph.getMutationType()?.getFields()).not.toHaveProperty('decideApproval');
  });
});

test('a gateway with a prefix keeps the plain names for its own clients, and a reference reads only its id', async () => {
  const query = '{ me { __typename } invoice(id: "i1") { customer { id } } }';
  const statements = await billing.statementsOf(async () => {
    const response = await billing.graphql(query, {}, null, admin);
    expect(response.data).toEqual({ me: { __typename: 'Gate_Caller' }, invoice: { customer: { id: 'acme' } } });
  });
  expect(statements.filter((text) => text.includes('"customer_id"'))).toEqual([expect.not.stringContaining('"total"')]);
});

describe('composition', () => {
  async function subgraph(name: string, federation: boolean | { prefix: string }) {
    const { catalog, config } = await loadApp([writeFiles({ [`${name}.object.yml`]: 'fields: { name: text }' })], {
      config: { federation },
    });
    const yoga = createYoga({ schema: buildSchema(catalog, config) });
    const { data } = JSON.parse(await (await yoga.fetch('http://localhost/graphql?query={_service{sdl}}')).text());
    return { name, typeDefs: parse(data._service.sdl) };
  }

  test('keeps the plain names for the one gateway without a prefix, and refuses two such', async () => {
    const plain = await subgraph('note', true);
    const { supergraphSdl } = composeServices([plain, await subgraph('task', { prefix: 'work' })]);
    expect(supergraphSdl).toContain(' me: Gate_Caller! @join__field(graph: NOTE)');
    expect(supergraphSdl).toContain(' work_me: Gate_work_Caller! @join__field(graph: TASK)');
    expect(String(composeServices([plain, await subgraph('task', true)]).errors)).toContain('"Query.me"');
  });

  test.each([
    ['bill.customer_id', 'Customer', 'No object is named "bill"'],
    ['note.custom_id', 'Customer', 'has no field "custom_id"'],
    ['note.customer_id', 'Note', 'an object of this gateway'],
    ['note.size_id', 'Size', 'holds no id'],
    ['note.name', 'Customer', 'needs the name "name"'],
  ])('refuses the reference %s: %s', async (ref, type, message) => {
    const dir = writeFiles({ 'note.object.yml': 'fields: { name: text, customer_id: text, size_id: number }' });
    const { problems } = await loadApp([dir], { config: { federation: { references: { [ref]: type } } } });
    expect(problems).toMatchObject([{ severity: 'error', message: expect.stringContaining(message) }]);
  });
});
