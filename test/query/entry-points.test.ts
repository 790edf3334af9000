import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { writeFiles } from '../support/app.js';
import { runCli } from '../support/cli.js';
import { freshDatabaseFlags } from '../support/database.js';
import { idsOf, shopFiles, startShop } from './shop.js';

describe('/api/query', () => {
  let shop: Awaited<ReturnType<typeof startShop>>;
  beforeAll(async () => {
    shop = await startShop();
  });
  afterAll(() => shop.app.gateway.close());

  async function ask(path, body?, caller?) {
    const response = await shop.app.request(`/api/query${path}`, body, caller);
    return { status: response.status, ...JSON.parse(await response.text()) };
  }

  it.each([
    [{ object: 'product', filters: { price: 25 } }],
    [{ filters: { type: 'Product', price: 25 } }],
    [{ filters: 'price=25 type=product' }],
  ])('finds the object of %j', async (query) => {
    expect(await ask('', { ...query, fields: ['id'] })).toEqual({
      status: 200,
      items: [{ id: 'a' }, { id: 'c' }],
      pagination: { hasNext: false, hasPrevious: false, nextCursor: null, previousCursor: null },
    });
  });

  it('answers a ref with the record itself', async () => {
    expect(await ask('', { object: 'product', ref: 'claw', includes: 'id' })).toEqual({ status: 200, id: 'a' });
  });

  it('says whether more groups lie on either side', async () => {
    const groups = (skip) => ask('', { object: 'product', groupBy: ['category'], limit: 2, skip });
    expect(await groups(0)).toMatchObject({ items: [{}, {}], pagination: { hasNext: true, hasPrevious: false } });
    expect(await groups(2)).toMatchObject({ items: [{}, {}], pagination: { hasNext: false, hasPrevious: true } });
  });

  it('pages through a serial query by GET', async () => {
    const path = '/product?q=price>1&fields=id,maker(name)&orderBy=!price&limit=2';
    const first = await ask(`${path}&after=`);
    expect(first.items).toEqual([
      { id: 'b', maker: { name: 'Bolt & Co' } },
      { id: 'a', maker: { name: 'Anvil Works' } },
    ]);
    const second = await ask(`${path}&after=${first.pagination.nextCursor}`);
    expect(idsOf(second.items)).toBe('c');
    expect(await ask(`${path}&before=${second.pagination.previousCursor}`)).toEqual(first);
  });

  it.each([
    ['', '{"object":', 400, /not JSON/],
    ['', [], 400, /Expected an object/],
    ['', { filters: { price: 1 } }, 400, /Name the one object/],
    ['', { object: 'prodcut' }, 400, /Did you mean "product"\?/],
    ['', { object: 'product', ref: 'gone' }, 404, /"gone"/],
    ['/prodcut', undefined, 404, /Did you mean "product"\?/],
    ['/product?order=name', undefined, 400, /Did you mean "orderBy"\?/],
    ['/product?q=price>1&q=price<9', undefined, 400, /"q" once/],
    ['/product?limit=ten', undefined, 400, /whole number/],
    ['/product?fields=name,,id', undefined, 400, /at position 6/],
  ])('refuses %s %j with %d', async (path, body, status, message) => {
    expect(await ask(path, body)).toMatchObject({ status, error: { message: expect.stringMatching(message) } });
  });

  it('answers only a caller who may read the object', async () => {
    expect(await ask('/product', undefined, null)).toMatchObject({ status: 401 });
    expect(await ask('', { object: 'product' }, { userId: 'u1' })).toMatchObject({ status: 403 });
  });
});

describe('the command line', () => {
  let flags: string[];
  beforeAll(async () => {
    const dir = writeFiles({
      ...shopFiles,
      'maker.data.yml': [{ id: 'm1', name: 'Anvil Works' }],
      'product.data.yml': [
        { id: 'a', name: 'Claw Hammer', price: 25, maker: 'm1' },
        { id: 'b', name: '=1+1', price: 120 },
      ],
    });
    flags = ['--dir', dir, ...(await freshDatabaseFlags())];
  });

  it('prints a search as a table', async () => {
    expect(await runCli(['search', 'product', 'name=Claw Hammer', ...flags])).toEqual({
      code: 0,
      stdout:
        'id  name         price  gross  maker\n--  -----------  -----  -----  -----\na   Claw Hammer     25     50  m1\n',
      stderr: '',
    });
  });

  it('prints CSV, with the cursor apart from it', async () => {
    const search = 'search type=Product price>1 -f name,maker(name) -o !price --limit 1 --format csv'.split(' ');
    expect(await runCli([...search, ...flags])).toEqual({
      code: 0,
      stdout: "name,maker.name\n'=1+1,\n",
      stderr: expect.stringMatching(/--after \S+/),
    });
  });

  it('runs a YAML query from standard input', async () => {
    const { stdout } = await runCli(['query', '-', ...flags], { input: 'object: product\nref: b\nfields: [gross]\n' });
    expect(JSON.parse(stdout)).toEqual({ gross: 240 });
  });

  it('points at a syntax error in a query', async () => {
    expect(await runCli(['query', '-', ...flags], { input: '{"object": [' })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/:1:\d+: error/),
    });
  });
});
