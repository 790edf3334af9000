import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { idsOf, refusal, startShop } from './shop.js';

let shop: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  shop = await startShop();
});
afterAll(() => shop.app.gateway.close());

const first = async (query) => (await shop.products.find({ filters: { id: 'a' }, ...query }))[0];

describe('choosing fields', () => {
  it('returns every field but passwords by default', async () => {
    const record = await first({});
    expect(record).toMatchObject({ id: 'a', gross: 50, maker: 'm1', shelves: ['s2', 's1'], notes: null });
    expect(Object.keys(record)).not.toContain('pin');
  });

  it.each([
    [{ includes: {} }, {}],
    [{ includes: { name: true, price: false } }, { name: 'Claw Hammer' }],
    [{ includes: { maker: true, reviews: true } }, { maker: 'm1', reviews: ['r1', 'r2', 'r3'] }],
    [{ includes: { maker: { name: true } } }, { maker: { name: 'Anvil Works' } }],
    [{ includes: { maker: { includes: { id: true }, filters: { country: 'SE' } } } }, { maker: null }],
    [{ includes: { shelves: { name: true } } }, { shelves: [{ name: 'Back' }, { name: 'Front' }] }],
    [{ includes: { reviews: { includes: { id: true }, filters: { stars: 2 } } } }, { reviews: [{ id: 'r2' }] }],
    [{ includes: { reviews: { includes: 'id', orderBy: ['stars'], limit: 1 } } }, { reviews: [{ id: 'r2' }] }],
    [{ includes: 'id,maker(brands(name))' }, { id: 'a', maker: { brands: [{ name: 'Bolt & Co' }] } }],
    [
      { fields: ['price', 'maker.name', 'maker.country'] },
      { price: 25, maker: { name: 'Anvil Works', country: 'NO' } },
    ],
    [
      { fields: ['id'], expand: { reviews: { fields: ['id'], filters: [['stars', '>', 1]], sort: [['id', 'desc']] } } },
      { id: 'a', reviews: [{ id: 'r2' }, { id: 'r1' }] },
    ],
  ])('%j', async (query, record) => {
    expect(await first(query)).toEqual(record);
  });

  it('counts a nested limit for each parent', async () => {
    const found = await shop.products.find({ includes: { reviews: { includes: ['id'], limit: 2 } } });
    expect(found.map(({ reviews }) => idsOf(reviews))).toEqual(['r1r2', 'r4', 'r5', '', '']);
  });
});

describe('ref', () => {
  it('finds a record by id or by key, and prefers the id', async () => {
    expect(await shop.products.query({ ref: 'claw', includes: 'id' })).toEqual({ id: 'a' });
    expect(await shop.products.query({ ref: 'a', includes: 'id' })).toEqual({ id: 'a' });
  });

  it('is NOT_FOUND when nothing matches', async () => {
    await expect(shop.products.query({ ref: 'gone' })).rejects.toThrow(refusal(/gone/, 'NOT_FOUND'));
  });
});

describe('ordering and pages', () => {
  it.each([
    [{ orderBy: ['price'] }, 'dacbe'],
    [{ orderBy: ['!price', '!id'] }, 'ebcad'],
    [{ orderBy: '!price,released' }, 'ebacd'],
    [{ orderBy: ['!maker.name'] }, 'dbeac'],
    [{ orderBy: ['reviews.count'] }, 'debca'],
    [{ sort: [['price', 'desc']], skip: 1, limit: 2 }, 'ba'],
    [{ sort: [{ field: 'price', order: 'ASC_NULLS_FIRST' }], top: 2 }, 'ed'],
    [{ sort: { released: -1 } }, 'decba'],
  ])('%j gives "%s"', async (query, ids) => {
    expect(idsOf(await shop.products.find(query))).toBe(ids);
  });

  const page = async (pagination) => {
    const result = await shop.products.query({ orderBy: ['price'], includes: 'id', pagination });
    return { ids: idsOf(result.items), ...result.pagination };
  };

  it('tells the truth about both ends, in both directions', async () => {
    const one = await page({ limit: 2 });
    expect(one).toMatchObject({ ids: 'da', hasNext: true, hasPrevious: false, previousCursor: null });
    const two = await page({ limit: 2, after: one.nextCursor });
    expect(two).toMatchObject({ ids: 'cb', hasNext: true, hasPrevious: true });
    const three = await page({ limit: 2, after: two.nextCursor });
    expect(three).toMatchObject({ ids: 'e', hasNext: false, hasPrevious: true, nextCursor: null });
    expect(await page({ limit: 2, before: three.previousCursor })).toEqual(two);
    expect(await page({ limit: 2, before: two.previousCursor })).toEqual(one);
  });

  it('knows that skipped records come before the page', async () => {
    const { pagination } = await shop.products.query({ skip: 2, limit: 1 });
    expect(pagination).toMatchObject({ hasPrevious: true, hasNext: true });
  });

  it('refuses a cursor made under another ordering', async () => {
    const { nextCursor: after } = await page({ limit: 1 });
    const query = { orderBy: ['!price'], pagination: { after } };
    await expect(shop.products.query(query)).rejects.toThrow(refusal(/another ordering/));
  });
});

describe('computed fields', () => {
  it.each([
    [{ op: 'count' }, 3, 0],
    [{ op: 'count', filters: { verified: true } }, 1, 0],
    [{ op: 'sum', field: 'stars' }, 7, 0],
    [{ op: 'avg', field: 'stars' }, 3.5, null],
    [{ op: 'min', field: 'stars' }, 2, null],
    [{ op: 'max', field: 'stars' }, 5, null],
    [{ op: 'concat', field: 'author' }, 'Ann, Bo', ''],
    [{ op: 'concat', field: 'stars', separator: '|' }, '5|2', ''],
    [{ op: 'collect', field: 'stars' }, [5, 2], []],
    [{ op: 'every', field: 'verified' }, false, true],
    [{ op: 'some', field: 'verified' }, true, false],
    [{ op: 'earliest', field: 'written' }, '2031-03-01', null],
    [{ op: 'latest', field: 'written' }, '2031-03-20', null],
  ])('%j is %j, and %j over no records', async (definition, some, none) => {
    const computed = { x: { relation: 'reviews', ...definition } };
    const found = await shop.products.find({ computed, filters: { id: ['a', 'd'] }, includes: { x: true } });
    expect(found).toEqual([{ x: some }, { x: none }]);
  });

  const computed = {
    rating: { op: 'avg', relation: 'reviews', field: 'stars' },
    authors: { op: 'collect', relation: 'reviews', field: 'author' },
  };

  it('filters and sorts by them, and returns them only when included', async () => {
    const filters = { $or: [{ rating: { op: 'gte', value: 4 } }, { authors: 'Bo' }] };
    const found = await shop.products.find({ computed, filters, orderBy: ['!rating'] });
    expect(idsOf(found)).toBe('ba');
    expect(Object.keys(found[0])).not.toContain('rating');
  });

  it('works inside an include', async () => {
    const includes = { products: { computed, includes: 'id,rating', orderBy: 'rating' } };
    const maker = await shop.system.object('maker').query({ ref: 'm1', includes });
    expect(maker.products).toEqual([
      { id: 'c', rating: 1 },
      { id: 'a', rating: 3.5 },
    ]);
  });
});

describe('groupBy and aggregate', () => {
  it('totals the records that pass the filter', async () => {
    const aggregate = [
      { func: 'count' },
      { func: 'sum', field: 'price', alias: 'worth' },
      { func: 'max', field: 'name' },
    ];
    expect(await shop.products.aggregate({ filters: { price: 25 }, aggregate })).toEqual([
      { count: 2, worth: 50, max_name: 'Kite 50%' },
    ]);
  });

  it('groups by a path, and sorts and cuts the groups', async () => {
    const query = { groupBy: ['maker.name'], aggregate: [{ func: 'sum', field: 'price', alias: 'worth' }] };
    expect(await shop.products.aggregate({ ...query, sort: [['worth', 'desc']], limit: 2 })).toEqual([
      { 'maker.name': 'Bolt & Co', worth: 120 },
      { 'maker.name': 'Anvil Works', worth: 50 },
    ]);
  });

  it('groups dates by interval, with null last', async () => {
    const query = { groupBy: [{ field: 'released', interval: 'year' }], aggregate: [{ func: 'count' }] };
    expect(await shop.products.aggregate(query)).toEqual([
      { released: '2031-01-01', count: 3 },
      { released: '2032-01-01', count: 1 },
      { released: null, count: 1 },
    ]);
  });
});

describe('bad queries', () => {
  const count = { op: 'count', relation: 'reviews' };
  it.each([
    [{ filter: {} }, /Unknown key "filter"\. Did you mean "filters"\?/],
    [{ filters: {}, where: {} }, /not both/],
    [{ includes: { nmae: true } }, /^includes\.nmae: .*Did you mean "name"\?/],
    [{ includes: { nmae: false } }, /Did you mean "name"\?/],
    [{ includes: { maker: { includes: { contry: true } } } }, /^includes\.maker\.includes\.contry: /],
    [{ includes: { reviews: { filters: { star: 1 } } } }, /^includes\.reviews\.filters\.star: .*"stars"/],
    [{ includes: { reviews: { filters: {}, limti: 1 } } }, /Did you mean "limit"\?/],
    [{ includes: { maker: { limit: 1 } } }, /is one record/],
    [{ includes: { name: { x: true } } }, /is not a relation/],
    [{ includes: 'name,maker(name' }, /at position 16/],
    [{ fields: ['pin'] }, /is a password/],
    [{ orderBy: ['!prise'] }, /^orderBy\[0\]: .*Did you mean "price"\?/],
    [{ orderBy: ['tags'] }, /has no order/],
    [{ orderBy: ['reviews.stars'] }, /holds many records/],
    [{ sort: [['price', 'up']] }, /"asc" or "desc"/],
    [{ limit: -1 }, /whole number/],
    [{ pagination: { after: 'nonsense' } }, /not a cursor/],
    [{ pagination: { after: 5 } }, /A cursor is text/],
    [{ ref: undefined }, /Expected an id or a key/],
    [{ ref: 'a', limit: 1 }, /cannot be used with "ref"/],
    [{ object: 'maker' }, /not of "maker"/],
    [{ computed: { price: count } }, /has a field "price" already/],
    [{ computed: { n: { ...count, op: 'cuont' } } }, /Did you mean "count"\?/],
    [{ computed: { n: { ...count, relation: 'maker' } } }, /to-many/],
    [{ computed: { n: { ...count, op: 'sum', field: 'author' } } }, /needs a number field/],
    [{ groupBy: [{ field: 'price', interval: 'month' }] }, /is no date/],
    [{ groupBy: ['category'], sort: 'price' }, /no group or aggregate/],
  ])('refuses %j', async (query, message) => {
    await expect(shop.products.query(query)).rejects.toThrow(refusal(message));
  });

  it('names the limit for a page that is too large', async () => {
    await expect(shop.products.query({ limit: 1001 })).rejects.toThrow(refusal(/max_page_size/, 'LIMIT_EXCEEDED'));
  });
});
