import { expect } from 'vitest';
import { startApp } from '../support/app.js';

export const shopFiles = {
  'maker.object.yml': `
fields:
  name: { type: text }
  country: { type: text }
  parent: { type: lookup, reference_to: maker, related_name: brands }
`,
  'shelf.object.yml': `
fields:
  name: { type: text }
`,
  'product.object.yml': `
fields:
  key: { type: text, unique: true }
  name: { type: text }
  zip: { type: text }
  notes: { type: textarea }
  category: { type: select, options: [tools, toys, books] }
  tags: { type: select, multiple: true, options: [new, sale, rare] }
  price: { type: number }
  gross: { type: formula, data_type: number, expression: price * 2 }
  featured: { type: boolean }
  released: { type: date }
  seen_at: { type: datetime }
  specs: { type: object }
  pin: { type: password }
  maker: { type: lookup, reference_to: maker, related_name: products }
  shelves: { type: lookup, reference_to: shelf, multiple: true, related_name: products }
`,
  'review.object.yml': `
fields:
  product: { type: master_detail, reference_to: product, related_name: reviews }
  stars: { type: number }
  author: { type: text }
  verified: { type: boolean }
  written: { type: date }
`,
};

const table = (columns, rows) =>
  rows.map((row) => Object.fromEntries(columns.split(' ').map((column, index) => [column, row[index]])));

const shopData = {
  maker: table('id name country parent', [
    ['m1', 'Anvil Works', 'NO', null],
    ['m2', 'Bolt & Co', null, 'm1'],
    ['m3', 'Cog Ltd', 'SE', null],
  ]),
  shelf: table('id name', [
    ['s1', 'Front'],
    ['s2', 'Back'],
  ]),
  product: table('id name category price featured released maker tags shelves', [
    ['a', 'Claw Hammer', 'tools', 25, true, '2031-01-15', 'm1', ['new', 'sale'], ['s2', 's1']],
    ['b', 'hammer drill', 'tools', 120, false, '2031-02-01', 'm2', ['sale'], ['s1']],
    ['c', 'Kite 50%', 'toys', 25, null, '2031-02-28', 'm1', [], []],
    ['d', '$today', 'books', 0.5, false, null, null, null, null],
    ['e', 'a_b\\', null, null, true, '2032-04-09', 'm2', ['rare'], ['s2']],
  ]).map((product) => ({
    ...product,
    ...{
      a: { key: 'claw', zip: '00420', seen_at: '2031-01-15T23:30:00Z', specs: { kg: 1 } },
      b: { key: 'a', zip: '420', notes: '', seen_at: '2031-02-01T00:00:00Z' },
      c: { notes: 'Needs no HAMMER' },
    }[product.id],
  })),
  review: table('id product stars author verified written', [
    ['r1', 'a', 5, 'Ann', true, '2031-03-01'],
    ['r2', 'a', 2, 'Bo', false, '2031-03-20'],
    ['r3', 'a', null, null, null, null],
    ['r4', 'b', 4, 'Cy', true, '2031-04-02'],
    ['r5', 'c', 1, 'Ann', false, '2031-01-05'],
  ]),
};

/** Five products, `a` to `e`, with nulls, ties and awkward text. */
export async function startShop(data = shopData) {
  const app = await startApp(shopFiles);
  const system = app.gateway.createContext({ isSystem: true });
  for (const [object, records] of Object.entries(data)) await system.object(object).createMany(records);
  return { app, system, products: system.object('product') };
}

export const idsOf = (records) => records.map(({ id }) => id).join('');

export const refusal = (message, code = 'BAD_USER_INPUT') =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });
