// Compiled, never run, by types.test.ts.
import type { Filter, FindQuery } from '../../src/query/types.js';

interface Product {
  name: string;
  price: number | null;
  status: 'open' | 'closed';
  inStock?: boolean;
  released: string;
  tags: ('new' | 'sale')[];
  reviews: { stars: number }[];
}

export const accepted: Filter<Product>[] = [
  { name: 'x', price: { $gte: 100, $lte: 500 }, inStock: true },
  { price: null, status: ['open'], tags: 'new' },
  { status: { $in: ['open', 'closed'] }, name: { $startsWith: 'A' }, inStock: { $null: true } },
  { released: { $lt: new Date() } },
  { $or: [{ price: { op: 'gt', value: 1 } }, { $not: { $text: 'x' } }] },
  { 'maker.name': 'x', reviews: { $some: { stars: { $gt: 3 } } } },
  [['price', '>', 1], 'and', [['status', '=', 'open'], 'or', ['name', 'contains', 'x']]],
  [{ field: 'price', operator: 'between', value: [1, 2] }, ['price', 'is_null']],
  { price: { op: 'between', value: [1, 2] }, name: { op: 'startsWith', value: 'A' } },
  ['name', 'match', 'x'],
  'price>100',
];

export const untyped: Filter[] = [{ anything: { $gt: 1 } }, [['anything', '=', 1]]];

export const scored: FindQuery<Product> = { computed: { score: { op: 'search', type: 'fulltext', query: 'x' } } };

export const refused: Filter<Product>[] = [
  // @ts-expect-error: no such field
  { prise: 1 },
  // @ts-expect-error: text for a number
  { price: '1' },
  // @ts-expect-error: text for a number
  { price: { $gt: '1' } },
  // @ts-expect-error: no such operator
  { price: { $gtee: 1 } },
  // @ts-expect-error: a text operator on a number
  { price: { $contains: '1' } },
  // @ts-expect-error: booleans have no order
  { inStock: { $gt: true } },
  // @ts-expect-error: no such option
  { status: { $in: ['opne'] } },
  // @ts-expect-error: no such field, in a group
  { $or: [{ prise: 1 }] },
  // @ts-expect-error: no such field, behind a relation
  { reviews: { $some: { star: 1 } } },
  // @ts-expect-error: text for a number
  { price: { op: 'gt', value: '1' } },
  // @ts-expect-error: no such field
  [['prise', '>', 1]],
  // @ts-expect-error: text for a number
  [['price', '>', '1']],
  // @ts-expect-error: no such field
  [{ field: 'prise', operator: '>', value: 1 }],
];

// @ts-expect-error: no such field
export const query: FindQuery<Product> = { filters: { prise: 1 } };
