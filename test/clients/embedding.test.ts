import { composeServices } from '@apollo/composition';
import express from 'express';
import { parse } from 'graphql';
import { createClient } from 'graphql-ws';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { type Context, createGateway } from '../../src/index.js';
import { files, staff } from '../subscriptions/support.js';
import { ADMIN, startApp, type TestApp } from '../support/app.js';
import { type Serving, serve } from './support.js';

const headers = { 'x-test-caller': encodeURIComponent(JSON.stringify(ADMIN)) };
const operations: unknown[] = [];
const urlsAfterwards: string[] = [];

let app: TestApp;
let server: Serving;
beforeAll(async () => {
  app = await startApp(files, {
    basePath: '/data',
    config: { federation: true },
    plugins: [{ onExecute: ({ args }) => void operations.push(args.operationName) }],
    typeDefs: 'extend type Project { shout: String } extend type Query { myProjects: Int! }',
    resolvers: {
      Project: { shout: ({ title }: { title: string }) => title.toUpperCase() },
      Query: {
        myProjects: (_: unknown, __: unknown, { gateway }: { gateway: Context }) => gateway.object('project').count(),
      },
    },
  });
  await app.repo('project').createMany([
    { id: 'p1', title: 'Shed', owner: 'ann', budget: 5, tasks: { create: [{ id: 't1', title: 'Roof' }] } },
    { id: 'p2', title: 'Pond', owner: 'bob' },
  ]);
  const site = express()
    .use((request, response, next) => {
      response.on('finish', () => urlsAfterwards.push(request.originalUrl));
      next();
    })
    .use('/bare', app.gateway.handler)
    .use('/parsed', express.json(), express.urlencoded({ extended: false }), app.gateway.handler)
    .use('/raw', express.raw({ type: '*/*' }), app.gateway.handler);
  server = await serve(app.gateway, (request, response) =>
    request.url?.startsWith('/data') ? app.gateway.handler(request, response) : site(request, response),
  );
});
afterAll(() => server.close());

describe.each(['/data', '/bare', '/parsed', '/raw'])('mounted at %s', (base) => {
  it('answers GraphQL and JSON queries', async () => {
    expect(await server.post({ query: '{ projectCount }' }, headers, `${base}/graphql`)).toMatchObject({
      data: { projectCount: 2 },
    });
    const form = { ...headers, 'content-type': 'application/x-www-form-urlencoded' };
    expect(await server.post('query={projectCount}', form, `${base}/graphql`)).toMatchObject({
      data: { projectCount: 2 },
    });
    expect(await server.post({ object: 'project', ref: 'p1' }, headers, `${base}/api/query`)).toMatchObject({
      title: 'Shed',
    });
    const found = await fetch(`${server.origin}${base}/api/query/project?q=owner%3Dbob&fields=id`, { headers });
    expect(await found.json()).toMatchObject({ items: [{ id: 'p2' }] });
    expect(await server.post({}, headers, `${base}/graphql`)).toMatchObject({
      errors: [{ extensions: { code: 'BAD_USER_INPUT' } }],
    });
  });

  it.each(['/', ''])('leads from its root%s to GraphQL', async (end) => {
    const response = await fetch(`${server.origin}${base}${end}`, { redirect: 'manual' });
    expect(new URL(response.headers.get('location') ?? '', response.url).pathname).toBe(`${base}/graphql`);
  });
});

it('takes sockets and fetch under basePath, and leaves a framework its own view of a request', async () => {
  const client = createClient({ url: `${server.origin}/data/graphql`, webSocketImpl: WebSocket });
  expect((await client.iterate({ query: '{ me { id } }' }).next()).value).toEqual({ data: { me: { id: null } } });
  await client.dispose();
  expect(await (await app.request('/data/graphql', { query: '{ projectCount }' })).json()).toEqual({
    data: { projectCount: 2 },
  });
  expect(urlsAfterwards).toContain('/parsed/graphql');
});

it.each([{ logger: false }, { authenticate: 'yes' }, { basePath: '/data/' }])(
  'refuses the option %j',
  async (options) => {
    await expect(createGateway(options as object)).rejects.toThrow(`"${Object.keys(options)}" must`);
  },
);

it("runs plugins each time, and extra resolvers with the caller's rights", async () => {
  for (let run = 0; run < 2; run++) {
    const response = await app.request(
      '/graphql',
      { query: 'query Mine { myProjects projectList { shout } }', operationName: 'Mine' },
      staff('ann'),
    );
    expect(await response.json()).toEqual({ data: { myProjects: 1, projectList: [{ shout: 'SHED' }] } });
  }
  expect(operations.filter((name) => name === 'Mine')).toHaveLength(2);
});

describe('as a subgraph', () => {
  const ENTITIES = `query ($all: [_Any!]!) { _entities(representations: $all) {
    __typename ... on Project { name: title budget tasks { id } } ...Task ... on Note { text } } }
    fragment Task on Task { title project { shout } }`;
  const all = (...keys: string[]) => ({
    all: keys.map((key) => ({ __typename: key.split(' ')[0], id: key.split(' ')[1] })),
  });

  it('composes with one that extends its entities', async () => {
    const reviews = `
      extend schema @link(url: "https://specs.apollo.dev/federation/v2.3", import: ["@key", "@shareable"])
      type Query { page: PageInfo }
      type Project @key(fields: "id") { id: ID! stars: Int }
      type PageInfo @shareable { hasNextPage: Boolean! hasPreviousPage: Boolean! startCursor: String endCursor: String }`;
    const { _service } = await app.data('{ _service { sdl } }');
    const { errors, supergraphSdl } = composeServices([
      { name: 'records', typeDefs: parse(_service.sdl) },
      { name: 'reviews', typeDefs: parse(reviews) },
    ]);
    expect(errors).toBeUndefined();
    expect(supergraphSdl).toMatch(/shout: String @join__field\(graph: RECORDS\)\s+stars: Int/);
  });

  it('reads each type once, and answers in the order asked', async () => {
    const variables = all('Project p2', 'Task t1', 'Project gone', 'Project p1', 'Project p2');
    const pond = { __typename: 'Project', name: 'Pond', budget: null, tasks: [] };
    const statements = await app.statementsOf(async () => {
      expect((await app.data(ENTITIES, variables))._entities).toEqual([
        pond,
        { __typename: 'Task', title: 'Roof', project: { shout: 'SHED' } },
        null,
        { __typename: 'Project', name: 'Shed', budget: 5, tasks: [{ id: 't1' }] },
        pond,
      ]);
    });
    // Projects, their tasks, and tasks with their project.
    expect(statements).toHaveLength(3);
  });

  it('shows only what the caller may read, and keeps each fault in its place', async () => {
    const { data, errors } = await app.graphql(
      ENTITIES,
      all('Project p1', 'Project p2', 'Note n', 'Moon m', 'Task'),
      staff('ann'),
    );
    expect(data._entities).toMatchObject([{ name: 'Shed', budget: null }, null, null, null, null]);
    expect(errors).toMatchObject([
      { path: ['_entities', 2], extensions: { code: 'FORBIDDEN' } },
      { path: ['_entities', 3], extensions: { code: 'BAD_USER_INPUT' } },
      { path: ['_entities', 4], extensions: { code: 'BAD_USER_INPUT' } },
    ]);
  });
});
