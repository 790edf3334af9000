import { afterAll, beforeAll, expect, it } from 'vitest';
import { idsOf, startShop } from './shop.js';

let shop: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  shop = await startShop();
});
afterAll(() => shop.app.gateway.close());

it('joins `filters` and `where` with and', async () => {
  const data = await shop.app.data(`{
    serial: productList(filters: "price=25", where: { category: { eq: tools } }) { id }
    arrays: productList(filters: [["price", ">", 1], "and", ["name", "contains", "mmer"]]) { id }
    productCount(filters: { price: { op: "lt", value: 30 } })
  }`);
  expect([idsOf(data.serial), idsOf(data.arrays), data.productCount]).toEqual(['a', 'ab', 3]);
});

it('aggregates, also over no records', async () => {
  const data = await shop.app.data(`{
    all: productAggregate { count sum { price gross } avg { price } min { price released } max { seen_at } }
    none: productAggregate(filters: "price>999") { count sum { price } avg { price } max { released } }
  }`);
  expect(data).toEqual({
    all: {
      count: 5,
      sum: { price: 170.5, gross: 341 },
      avg: { price: 42.625 },
      min: { price: 0.5, released: '2031-01-15' },
      max: { seen_at: '2031-02-01T00:00:00.000Z' },
    },
    none: { count: 0, sum: { price: 0 }, avg: { price: null }, max: { released: null } },
  });
});

it('counts a record once however many of its children match', async () => {
  const data = await shop.app.data(
    '{ productAggregate(where: { id: { eq: "a" }, reviews: { some: {} } }) { count sum { price } } }',
  );
  expect(data.productAggregate).toEqual({ count: 1, sum: { price: 25 } });
});

it('groups by several fields, sorted by key', async () => {
  const data = await shop.app.data(`{
    productGroups(by: [{ field: category }, { field: released, interval: MONTH }], filters: "price>1") {
      key count total: sum { price }
    }
  }`);
  expect(data.productGroups).toEqual([
    { key: { category: 'tools', released: '2031-01-01' }, count: 1, total: { price: 25 } },
    { key: { category: 'tools', released: '2031-02-01' }, count: 1, total: { price: 120 } },
    { key: { category: 'toys', released: '2031-02-01' }, count: 1, total: { price: 25 } },
  ]);
});

it.each([
  ['DAY', ['2031-01-15', '2031-02-01', null]],
  ['WEEK', ['2031-01-13', '2031-01-27', null]],
  ['QUARTER', ['2031-01-01', null]],
  ['YEAR', ['2031-01-01', null]],
])('groups a datetime by %s in UTC', async (interval, starts) => {
  const data = await shop.app.data(`{ productGroups(by: [{ field: seen_at, interval: ${interval} }]) { key } }`);
  expect(data.productGroups.map(({ key }) => key.seen_at)).toEqual(starts);
});

it('aggregates each relation for each parent', async () => {
  const data = await shop.app.data(`{
    productList(where: { id: { in: ["a", "d"] } }) {
      all: reviews_aggregate { count avg { stars } }
      good: reviews_aggregate(where: { stars: { gte: 4 } }) { count }
      shelves_aggregate { count }
    }
  }`);
  expect(data.productList).toEqual([
    { all: { count: 3, avg: { stars: 3.5 } }, good: { count: 1 }, shelves_aggregate: { count: 2 } },
    { all: { count: 0, avg: { stars: null } }, good: { count: 0 }, shelves_aggregate: { count: 0 } },
  ]);
});

it('reads the aggregates of all parents in one statement', async () => {
  const query = '{ makerList { products { reviews_aggregate { count } } } }';
  expect(await shop.app.statementsOf(() => shop.app.data(query))).toHaveLength(3);
});

it.each([
  ['productList(filters: { prise: 1 }) { id }', /filters\.prise: .*Did you mean "price"\?/],
  ['productList(where: { price: { eq: null } }) { id }', /isNull/],
  ['productGroups(by: [{ field: price, interval: MONTH }]) { count }', /interval/],
])('refuses %s', async (field, message) => {
  const { errors } = await shop.app.graphql(`{ ${field} }`);
  expect(errors).toMatchObject([{ message: expect.stringMatching(message), extensions: { code: 'BAD_USER_INPUT' } }]);
});
