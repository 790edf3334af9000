import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

const cases = JSON.parse(readFileSync('../shared/chinook/expected.json', 'utf8'));

let app: TestApp;
beforeAll(async () => {
  app = await startApp('../shared/chinook/app');
});
afterAll(() => app.gateway.close());

it.each(cases)('$name', async ({ query, data }) => {
  expect(await app.data(query)).toEqual(data);
});

it('walks every track once, ordered by a column with nulls and ties', async () => {
  const ids = [];
  let after = null;
  do {
    const query = { orderBy: '!composer,album.title', includes: 'id', pagination: { limit: 500, after } };
    const { items, pagination } = await app.repo('track').query(query);
    ids.push(...items.map(({ id }) => id));
    after = pagination.nextCursor;
  } while (after);
  expect([ids.length, new Set(ids).size]).toEqual([3503, 3503]);
});

it('computes at query time what a summary field holds', async () => {
  const computed = { billed: { op: 'sum', relation: 'invoices', field: 'total' } };
  const customers = await app.repo('customer').find({ computed, includes: 'billed,spent' });
  expect(customers).toHaveLength(59);
  expect(customers.map(({ billed }) => billed)).toEqual(customers.map(({ spent }) => spent));
});
