import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { relayStylePagination } from '@apollo/client/utilities';
import { auditServer } from 'graphql-http';
import { createClient } from 'graphql-ws';
import { Client, cacheExchange, fetchExchange } from 'urql';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { WebSocket } from 'ws';
import { eventually } from '../subscriptions/support.js';
import { startApp, type TestApp } from '../support/app.js';
import { ProductsDocument, RestockDocument, RestockedDocument, StockDocument } from './operations.generated.js';
import { bearer, type Serving, serve, WITH_TOKENS } from './support.js';

const id = 'glass-pot';

let app: TestApp;
let server: Serving;
let headers: Record<string, string>;
beforeAll(async () => {
  app = await startApp('schemas', WITH_TOKENS);
  server = await serve(app.gateway);
  headers = await bearer('ada', 'admin');
});
afterAll(() => server.close());

/** Nothing says when a subscription has begun, so this writes until it hears. */
const restockUntil = (stock: number, check: () => void) =>
  eventually(async () => {
    await app.repo('product').update(id, { stock: 0 });
    await app.repo('product').update(id, { stock });
    await new Promise((resolve) => setTimeout(resolve, 50));
    check();
  });

describe('GraphQL over HTTP', () => {
  it('passes the audit, also once its operations take the direct path', async () => {
    for (const fetchFn of [app.gateway.fetch, fetch, fetch]) {
      const results = await auditServer({ url: server.url, fetchFn });
      const faults = results.flatMap((result) => (result.status === 'ok' ? [] : `${result.name}: ${result.reason}`));
      expect(faults).toEqual([]);
      expect(results.length).toBeGreaterThan(50);
    }
  });

  it.each([
    ['data', '{ productCount }'],
    ['an error in a field', '{ productCount order(id: "none") { id } }'],
    ['a refused variable', 'query ($n: Int = 1) { productList(limit: $n) { id } }', { n: 'many' }],
    ['a limit', 'query ($f: JSON) { productCount(filters: $f) }', { f: JSON.parse('['.repeat(200) + ']'.repeat(200)) }],
  ])('answers with %s alike the first time and later', async (_, query, variables?: object) => {
    for (const accept of ['application/json', 'application/graphql-response+json']) {
      const ask = async () => {
        const sent = { accept, origin: 'https://shop.example' };
        const answer = await server.post({ query: `${query} # ${accept}`, variables }, sent);
        return { ...answer, headers: { ...answer.headers, date: '', 'x-request-id': '' } };
      };
      const first = await ask();
      expect([await ask(), await ask()]).toEqual([first, first]);
    }
  });
});

describe('Apollo Client', () => {
  const sockets = createClient({ url: () => server.url, webSocketImpl: WebSocket, connectionParams: () => headers });
  const connect = () =>
    new ApolloClient({
      link: ApolloLink.split(
        ({ operationType }) => operationType === 'subscription',
        new GraphQLWsLink(sockets),
        new HttpLink({ uri: server.url, headers }),
      ),
      cache: new InMemoryCache({
        typePolicies: { Query: { fields: { productConnection: relayStylePagination(['where', 'orderBy']) } } },
      }),
    });
  const cachedStock = (client: ApolloClient) =>
    client.readQuery({ query: StockDocument, variables: { id } })?.product?.stock;

  it('updates its normalised cache from a mutation and from a subscription', async () => {
    const client = connect();
    await client.query({ query: StockDocument, variables: { id } });
    await client.mutate({ mutation: RestockDocument, variables: { id, stock: 41 } });
    expect(cachedStock(client)).toBe(41);
    const subscription = client.subscribe({ query: RestockedDocument }).subscribe();
    await restockUntil(42, () => expect(cachedStock(client)).toBe(42));
    subscription.unsubscribe();
  });

  it('joins the pages of a connection', async () => {
    const client = connect();
    const watched = client.watchQuery({ query: ProductsDocument });
    const cached = () => client.readQuery({ query: ProductsDocument })?.productConnection;
    await client.query({ query: ProductsDocument });
    while (cached()?.pageInfo.hasNextPage)
      await watched.fetchMore({ variables: { after: cached()?.pageInfo.endCursor } });
    const all = await app.repo('product').find({ orderBy: 'price' });
    expect(all.length).toBeGreaterThan(3);
    expect(cached()?.edges.map(({ node }) => node.id)).toEqual(all.map((product) => product.id));
  });

  it('shows the code of an error', async () => {
    const error = await connect()
      .mutate({ mutation: RestockDocument, variables: { id, stock: -1 } })
      .catch((thrown) => thrown);
    expect(CombinedGraphQLErrors.is(error) && error.errors[0]?.extensions?.code).toBe('VALIDATION_FAILED');
  });
});

describe('urql', () => {
  const connect = () =>
    new Client({
      url: server.url,
      exchanges: [cacheExchange, fetchExchange],
      fetchOptions: { headers },
      fetchSubscriptions: true,
    });

  it('reads again what a mutation has changed', async () => {
    const client = connect();
    await client.query(StockDocument, { id });
    await client.mutation(RestockDocument, { id, stock: 7 });
    expect((await client.query(StockDocument, { id })).data?.product?.stock).toBe(7);
  });

  it('subscribes over server-sent events', async () => {
    let stock: number | null | undefined;
    const { unsubscribe } = connect()
      .subscription(RestockedDocument, {})
      .subscribe(({ data }) => {
        stock = data?.productUpdated.stock;
      });
    await restockUntil(8, () => expect(stock).toBe(8));
    unsubscribe();
  });
});
