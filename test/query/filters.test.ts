import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { idsOf, refusal, startShop } from './shop.js';

let shop: Awaited<ReturnType<typeof startShop>>;
beforeAll(async () => {
  shop = await startShop();
});
afterAll(() => shop.app.gateway.close());

const finds = (cases) =>
  it.each(cases)('%j finds "%s"', async (filters, ids) => {
    expect(idsOf(await shop.products.find({ filters }))).toBe(ids);
  });

describe('$ operators', () => {
  finds([
    [{}, 'abcde'],
    [{ category: 'tools' }, 'ab'],
    [{ category: 'tools', price: 25 }, 'a'],
    [{ category: { $eq: 'toys' } }, 'c'],
    [{ category: { $ne: 'tools' } }, 'cde'],
    [{ price: { $gt: 25 } }, 'b'],
    [{ price: { $gte: 25 } }, 'abc'],
    [{ price: { $lt: 25 } }, 'd'],
    [{ price: { $lte: 25 } }, 'acd'],
    [{ price: { $gte: 1, $lte: 100 } }, 'ac'],
    [{ price: { $between: [0.5, 25] } }, 'acd'],
    [{ price: { $not: { $gt: 1 } } }, 'de'],
    [{ gross: 50 }, 'ac'],
    ['{"category": "tools"}', 'ab'],
    ['[["price", ">", 25]]', 'b'],
    [{ released: { $gte: '2031-02-01T09:30:00.000Z', $lt: '2031-12-31T09:30:00.000Z' } }, 'bc'],
    [{ released: { $gte: new Date('2031-02-01'), $lt: new Date('2031-12-31') } }, 'bc'],
    [{ seen_at: { $lt: new Date('2031-02-01') } }, 'a'],
    [{ seen_at: '2031-01-16T00:30:00+01:00' }, 'a'],
    [{ createdAt: { $gte: new Date('2001-01-01') }, _id: 'c' }, 'c'],
    [{ category: { $in: ['toys', 'books'] } }, 'cd'],
    [{ category: { $nin: ['toys', 'books'] } }, 'abe'],
    [{ category: { $in: [] } }, ''],
    [{ category: { $nin: [] } }, 'abcde'],
    [{ name: { $contains: 'Hammer' } }, 'a'],
    [{ name: { $icontains: 'Hammer' } }, 'ab'],
    [{ name: { $startsWith: 'ham' } }, 'b'],
    [{ name: { $endsWith: 'mer' } }, 'a'],
    [{ name: { $contains: '0%' } }, 'c'],
    [{ name: { $contains: '_' } }, 'e'],
    [{ name: { $endsWith: '\\' } }, 'e'],
    [{ name: '$today' }, 'd'],
    [{ price: { $null: true } }, 'e'],
    [{ price: { $null: false } }, 'abcd'],
    [{ price: null }, 'e'],
    [{ price: { $ne: null } }, 'abcd'],
    [{ specs: { $exist: true } }, 'a'],
    [{ specs: { $exist: false } }, 'bcde'],
    [{ featured: false }, 'bd'],
    [{ featured: { $ne: true } }, 'bcd'],
    [{ $and: [{ category: 'tools' }, { price: { $gt: 100 } }] }, 'b'],
    [{ $or: [{ category: 'toys' }, { featured: true }] }, 'ace'],
    [{ $or: [{ category: 'toys' }, { featured: true }], price: 25 }, 'ac'],
    [{ $and: [{ $or: [{ category: 'toys' }, { category: 'tools' }] }, { price: { $lt: 100 } }] }, 'ac'],
    [{ $not: { category: 'tools', price: 25 } }, 'bcde'],
    [{ $and: [] }, 'abcde'],
    [{ $or: [] }, ''],
  ]);
});

describe('legacy arrays', () => {
  const [tools, toys, cheap] = [
    ['category', '=', 'tools'],
    ['category', '=', 'toys'],
    ['price', '<', 100],
  ];
  finds([
    [[tools], 'ab'],
    [tools, 'ab'],
    [[tools, cheap], 'a'],
    [[tools, 'and', cheap], 'a'],
    [[tools, 'OR', toys], 'abc'],
    [[tools, 'or', toys, 'and', cheap], 'abc'],
    [[[tools, 'or', toys], 'and', cheap], 'ac'],
    [[['category', '!=', 'tools']], 'cde'],
    [[['category', 'in', ['toys']]], 'c'],
    [[['category', 'not in', ['toys']]], 'abde'],
    [[['category', 'nin', ['toys']]], 'abde'],
    [[['name', 'like', 'K_te%']], 'c'],
    [[['name', 'like', '%\\%']], 'c'],
    [[['name', 'not like', '%mmer%']], 'cde'],
    [[['name', 'startswith', 'Claw']], 'a'],
    [[['name', 'endswith', 'drill']], 'b'],
    [[['name', 'contains', 'mmer']], 'ab'],
    [[['released', 'between', ['2031-01-15', '2031-02-01']]], 'ab'],
    [[['price', '=', null]], 'e'],
  ]);
});

describe('{op, value}', () => {
  finds([
    [{ category: ['toys', 'books'] }, 'cd'],
    [{ price: { op: 'eq', value: 25 } }, 'ac'],
    [{ price: { op: 'not', value: 25 } }, 'bde'],
    [{ price: { op: 'gte', value: 25 }, category: 'tools' }, 'ab'],
    [{ price: { op: 'notIn', value: [25, 120] } }, 'de'],
    [{ name: { op: 'contains', value: 'HAMMER' } }, 'ab'],
    [{ name: { op: 'notContains', value: 'HAMMER' } }, 'cde'],
    [{ name: { op: 'match', value: 'drill hammer' } }, 'b'],
    [{ notes: { op: 'empty', value: true } }, 'abde'],
    [{ notes: { op: 'empty', value: false } }, 'c'],
    [{ $text: 'hammer' }, 'abc'],
    [{ $text: 'hammer', category: 'toys' }, 'c'],
    [{ $text: 'tools' }, ''],
    [{ $or: [{ $text: '%' }, { price: 120 }] }, 'bc'],
  ]);
});

describe('lists of {field, operator, value}', () => {
  const tools = { field: 'category', operator: '=', value: 'tools' };
  const unpriced = { field: 'price', operator: 'is_null' };
  finds([
    [[tools, { field: 'price', operator: '>', value: 30 }], 'b'],
    [[tools, 'and', { field: 'price', operator: 'is_not_null' }], 'ab'],
    [[{ or: [tools, unpriced] }], 'abe'],
    [{ operator: 'or', filters: [tools, unpriced] }, 'abe'],
    [[{ field: 'category', operator: 'not_in', values: ['tools'] }], 'cde'],
    [[{ field: 'price', operator: '<', compare_to: 'gross' }], 'abcd'],
  ]);
});

describe('fields with several values', () => {
  finds([
    [{ tags: 'sale' }, 'ab'],
    [{ tags: { $ne: 'sale' } }, 'cde'],
    [{ tags: { op: 'in', value: ['new', 'rare'] } }, 'ae'],
    [{ tags: { op: 'notIn', value: ['new', 'rare'] } }, 'bcd'],
    [{ tags: { op: 'empty', value: true } }, 'cd'],
    [[['tags', 'contains', 'new']], 'a'],
    [{ shelves: 's2' }, 'ae'],
    [{ shelves_ids: { $nin: ['s2'] } }, 'bcd'],
    [{ shelves: { $empty: true } }, 'cd'],
  ]);
});

describe('relations', () => {
  finds([
    [{ maker: 'm1' }, 'ac'],
    [{ maker_id: { $in: ['m2', 'gone'] } }, 'be'],
    [{ 'maker.country': 'NO' }, 'ac'],
    [{ 'maker.country': { $ne: 'NO' } }, 'bde'],
    [{ 'maker.country': null }, 'bde'],
    [{ 'maker.parent.name': { $startsWith: 'Anvil' } }, 'be'],
    [{ maker: { country: 'NO' } }, 'ac'],
    [{ 'shelves.name': 'Front' }, 'ab'],
    [{ 'reviews.stars': { $gte: 2 } }, 'ab'],
    [{ 'reviews.stars': { $gt: 2, $lt: 5 } }, 'b'],
    [{ 'reviews.count': { $gt: 1 } }, 'a'],
    [{ reviews: { $some: { author: 'Ann', verified: true } } }, 'a'],
    [{ reviews: { $every: { verified: true } } }, 'bde'],
    [{ reviews: { $none: {} } }, 'de'],
    [{ reviews: { $count: 1 } }, 'bc'],
  ]);
});

describe('serial strings', () => {
  finds([
    ['', 'abcde'],
    ['zip=00420', 'a'],
    ['zip=420', 'b'],
    ['price=025.0', 'ac'],
    ['category=tools price>=30', 'b'],
    ['category!=tools', 'cde'],
    ['category=toys category=books', 'cd'],
    ['price>=100 price<=1', 'd'],
    ['price:between=1,100', 'ac'],
    ['price:in=25,120', 'abc'],
    ['category:notIn=tools,toys', 'de'],
    ['featured=false', 'bd'],
    ['released>2031-02-01', 'ce'],
    ['name:contains=50', 'c'],
    ['name:contains=HAMMER', 'ab'],
    ['name:notContains=HAMMER', 'cde'],
    ['name="Claw Hammer"', 'a'],
    ['name=$today', 'd'],
    ['notes:notEmpty', 'c'],
    ['price:empty', 'e'],
    ['no category=toys hammer', 'c'],
    ['maker.country=NO', 'ac'],
  ]);
});

describe('bad filters', () => {
  it.each([
    [{ prise: 1 }, /^filters\.prise: .*no field "prise"\. Did you mean "price"\?/],
    [{ $or: [{ name: 'x' }, { price: { $gtee: 1 } }] }, /^filters\.\$or\[1\]\.price: .*Did you mean "\$gte"\?/],
    [{ $nor: [] }, /"\$nor" cannot stand here.*Did you mean/],
    [{ 'maker.contry': 'NO' }, /"maker" has no field "contry"\. Did you mean "country"\?/],
    [{ 'name.first': 'x' }, /"name" of "product" is not a relation/],
    [{ price: '25' }, /"price" must be a number/],
    [{ name: 7 }, /"name" must be text/],
    [{ released: '2031-02-30' }, /must be a date/],
    [{ price: { $contains: '2' } }, /has no operator "contains"/],
    [{ price: {} }, /is empty/],
    [{ price: undefined }, /has no value/],
    [{ price: { $gt: undefined } }, /has no value/],
    [{ price: { $gt: null } }, /cannot be compared with null/],
    [{ price: { $in: [1, null] } }, /cannot be compared with null/],
    [{ price: { $in: 1 } }, /needs a list/],
    [{ price: { $null: 'yes' } }, /must be true or false/],
    [{ price: { op: 'gt', value: 1, $lt: 5 } }, /Unknown key "\$lt"/],
    [{ $text: 5 }, /must be text/],
    [{ pin: 'x' }, /is a password/],
    [{ name: 'a\0' }, /NUL/],
    [[['price', '>', 1], 'or'], /"or" must stand between two conditions/],
    [[['price', '>', 1], 'adn', ['price', '<', 9]], /^filters\[1\]: .*Did you mean "and"\?/],
    [[['price', '=>', 1]], /"=>" is not an operator/],
    [[['price', '>']], /has no value/],
    [[['name', 'like', 'x\\']], /lone backslash/],
    [[{ field: 'price', operator: '>', valeu: 1 }], /Did you mean "value"\?/],
    ['{"price": 1', /not valid JSON/],
    ['price=cheap', /"price" must be a number/],
    ['prise=1', /Did you mean "price"\?/],
    ['price>1 name="Claw', /Unclosed quote at position 14/],
  ])('refuses %j', async (filters, message) => {
    await expect(shop.products.find({ filters })).rejects.toThrow(refusal(message));
  });

  it('takes more values in one list than the database takes conditions', async () => {
    const prices = Array.from({ length: 66_000 }, (_, price) => price);
    expect(await shop.products.count({ price: prices })).toBe(3);
    const oneByOne = shop.products.count({ $or: prices.map((price) => ({ price })) });
    await expect(oneByOne).rejects.toThrow(refusal(/too many conditions/, 'LIMIT_EXCEEDED'));
  });

  it('names the limit for a filter nested too deeply', async () => {
    const filters = Array.from({ length: 40 }).reduce((inner) => ({ $not: inner }), { price: 1 });
    await expect(shop.products.find({ filters })).rejects.toThrow(refusal(/limits\.filter_depth/, 'LIMIT_EXCEEDED'));
  });
});
