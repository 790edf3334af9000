import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { startApp, type TestApp, writeFiles } from '../support/app.js';

const shop = `
fields:
  name: text
  opened: date
  parent: { reference_to: shop, related_name: branches }
  sale_count: { summary_object: sale, summary_type: count }
  takings: { summary_object: sale, summary_type: sum, summary_field: total }
  paid: { summary_object: sale, summary_type: sum, summary_field: total, summary_filters: { paid: true } }
  average: { summary_object: sale, summary_type: avg, summary_field: total, scale: 1 }
  first_sale: { summary_object: sale, summary_type: min, summary_field: day }
  largest: { summary_object: sale, summary_type: max, summary_field: total }
  exact_sum: { summary_object: sale, summary_type: sum, summary_field: serial }
  unpaid: { expression: takings - paid }
  group_takings: { expression: takings + SUM(branches.sales.total) }
  branch_names: { expression: "branches.name.join(' and ')" }
  has_north: { expression: "branches.name.includes('North')" }
  spread: { expression: MAX(sales.total) - MIN(sales.total) + AVG(sales.quantity) * COUNT(sales) }`;

const sale = `
fields:
  shop: { reference_to: shop, related_name: sales }
  quantity: number
  price: number
  paid: boolean
  day: date
  at: datetime
  note: text
  serial: { type: number, exact: true }
  total: { expression: quantity * price, data_type: currency, scale: 2 }
  doubled: { expression: total * 2, data_type: text }
  place: { expression: "shop.parent.name + '/' + shop.name" }
  share: { expression: total / shop.takings, scale: 2 }
  zeroed: { expression: quantity + price, blank_as_zero: true }
  noted: { expression: note.toUpperCase(), treat_blank_as: none }
  next_serial: { expression: serial + 1 }
  due: { expression: day + 31 }
  at_day: { expression: at, data_type: date }
  parts: { expression: "[day.getDate(), at.getDate(), at.getHours(), day, at].join(' ')" }
  caller: { expression: "$current_user.id + ($current_user.roles.includes('admin') ? '*' : '') + $current_user.desk" }`;

const files = {
  'shop.object.yml': shop,
  'sale.object.yml': sale,
  'shop.data.yml': `
- { id: a, name: Main }
- { id: b, name: North, parent: a }
- { id: c, name: South, parent: a }`,
  'sale.data.yml': `
- { id: s1, shop: a, quantity: 1, price: 0.1, paid: true, day: 2031-03-01, at: 2031-03-01T00:30:00Z, serial: 9007199254740993 }
- { id: s2, shop: a, quantity: 2, price: 0.1, day: 2031-01-31, serial: 12345678901234567.89, note: late }
- { id: s3, shop: b, quantity: 3, price: 1.005 }
- { id: s4, quantity: 5 }`,
};

let app: TestApp;
const column = async (object: string, field: string, query = {}) =>
  (await app.repo(object).find({ fields: [field], sort: 'id', ...query })).map((record) => record[field]);

beforeAll(async () => {
  app = await startApp(files);
  expect(app.gateway.warnings).toEqual([]);
});

describe('a formula', () => {
  it.each([
    ['rounds to its scale', 'total', [0.1, 0.2, 3.02, null]],
    ['sees the rounded value of another, and takes its data_type', 'doubled', ['0.2', '0.4', '6.04', null]],
    ['follows lookups', 'place', ['/Main', '/Main', 'Main/North', '/']],
    ['reads the summary of its parent', 'share', [0.33, 0.67, 1, null]],
    ['counts blanks as zero when asked', 'zeroed', [1.1, 2.1, 4.005, 5]],
    ['uses the stand-in for a blank', 'noted', ['NONE', 'LATE', 'NONE', 'NONE']],
    ['keeps every digit of an exact field', 'next_serial', ['9007199254740994', '12345678901234568.89', null, null]],
  ])('%s', async (_, field, expected) => {
    expect(await column('sale', field)).toEqual(expected);
  });

  it('measures related records, also two lists away', async () => {
    const { shopList } = await app.data('{ shopList { unpaid group_takings branch_names has_north spread } }');
    expect(shopList.map(Object.values)).toEqual([
      [0.2, 3.32, 'North and South', true, 3.1],
      [3.02, 3.02, '', false, 3],
      [0, 0, '', false, null],
    ]);
  });

  it('reads the caller of each request', async () => {
    const seenBy = async (caller: object) => (await app.repo('sale', { ...caller }).findOne('s1'))?.caller;
    expect(await seenBy({ userId: 'u1', roles: ['admin'], desk: '7' })).toBe('u1*7');
    expect(await seenBy({ userId: 'u2', roles: ['admin'] })).toBe('u2*');
    expect(await seenBy({ isSystem: true })).toBe('');
  });

  it('cannot be written', async () => {
    await expect(app.repo('sale').update('s1', { total: 1 })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('gives the same days whatever the time zones of the process and the database', async () => {
    vi.stubEnv('TZ', 'Pacific/Tongatapu');
    onTestFinished(() => void vi.unstubAllEnvs());
    await app.database.transaction(async (transaction) => {
      await transaction.query("set local time zone 'America/Los_Angeles'");
      // To listen, it would wait for the connection that this transaction holds.
      const listen = async () => async () => {};
      const { data, gateway } = await startApp(files, { database: { ...app.database, ...transaction, listen } });
      expect(
        await data(`{
          saleList(where: { at_day: { eq: "2031-03-01" } }) { due at_day parts }
          saleGroups(by: [{ field: due, interval: MONTH }], where: { due: { isNull: false } }) { key }
        }`),
      ).toEqual({
        saleList: [{ due: '2031-04-01', at_day: '2031-03-01', parts: '1 1 0 2031-03-01 2031-03-01T00:30:00.000Z' }],
        saleGroups: [{ key: { due: '2031-03-01' } }, { key: { due: '2031-04-01' } }],
      });
      await gateway.close();
    });
  });
});

describe('formulas and summaries', () => {
  it('filter', async () => {
    expect(await column('sale', 'id', { filters: { total: 3.02 } })).toEqual(['s3']);
    expect(await column('sale', 'id', { filters: { total: { $ne: 0.1 } } })).toEqual(['s2', 's3', 's4']);
    expect(await column('sale', 'id', { filters: { place: { $icontains: 'n/no' } } })).toEqual(['s3']);
    expect(await column('sale', 'id', { filters: { 'shop.takings': 0.3 } })).toEqual(['s1', 's2']);
  });

  it.each([
    ['sale', 'share', ['s4', 's3', 's2', 's1']],
    ['sale', 'place', ['s3', 's1', 's2', 's4']],
    ['sale', 'next_serial', ['s3', 's4', 's2', 's1']],
    ['shop', 'takings', ['b', 'a', 'c']],
  ])('sort and page %s by %s', async (object, field, expected) => {
    const seen = [];
    let after: string | null = null;
    do {
      const page = await app.repo(object).query({ orderBy: [[field, 'desc']], pagination: { limit: 1, after } });
      seen.push(...page.items.map(({ id }) => id));
      after = page.pagination.hasNext ? page.pagination.nextCursor : null;
    } while (after);
    expect(seen).toEqual(expected);
  });

  it('aggregate and group', async () => {
    expect(
      await app.data(`{
        shopAggregate { sum { takings exact_sum } max { first_sale } }
        saleGroups(by: [{ field: place }]) { key sum { total } }
      }`),
    ).toEqual({
      shopAggregate: { sum: { takings: 3.32, exact_sum: '21352878155975560.89' }, max: { first_sale: '2031-01-31' } },
      saleGroups: [
        { key: { place: '/' }, sum: { total: 0 } },
        { key: { place: '/Main' }, sum: { total: 0.3 } },
        { key: { place: 'Main/North' }, sum: { total: 3.02 } },
      ],
    });
  });
});

describe('a summary', () => {
  it('counts, adds exactly, averages and finds extremes, also of no children', async () => {
    const { shopList } = await app.data(
      '{ shopList { sale_count takings paid average first_sale largest exact_sum } }',
    );
    expect(shopList.map(Object.values)).toEqual([
      [2, 0.3, 0.1, 0.2, '2031-01-31', 0.2, '21352878155975560.89'],
      [1, 3.02, 0, 3, null, 3.02, '0'],
      [0, 0, 0, null, null, null, '0'],
    ]);
  });

  it('reaches a hook with every digit', async () => {
    const seen: unknown[] = [];
    app.gateway.on('afterUpdate', 'shop', ({ result }) => seen.push(result.exact_sum, result.takings));
    await app.repo('shop').update('a', { opened: '2030-01-01' });
    expect(seen).toEqual(['21352878155975560.89', 0.3]);
  });

  it('is current when added to filled tables, after a child moves and after many are added at once', async () => {
    const expectCurrent = async () => {
      const fresh = await app.database.query(
        'select (select coalesce(sum(quantity), 0) from sale where sale.shop = shop.id) from shop order by id',
      );
      expect(await column('shop', 'units')).toEqual(fresh.map(Number));
    };
    const units = '\n  units: { summary_object: sale, summary_type: sum, summary_field: quantity }';
    writeFiles({ 'shop.object.yml': shop + units }, app.dir);
    await app.gateway.reload();
    await expectCurrent();
    await app.repo('sale').update('s2', { shop: 'c' });
    await expectCurrent();
    await Promise.all(Array.from({ length: 20 }, () => app.repo('sale').create({ shop: 'b', quantity: 2 })));
    await expectCurrent();
    await app.repo('sale').delete('s1');
    expect(await column('shop', 'units')).toEqual([0, 43, 2]);
  });
});
