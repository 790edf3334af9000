import { beforeAll, describe, expect, it } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';
import { javascript, ordinary, ownRules } from './cases.js';

const stored = {
  ...{ a: 'number', b: 'number', n: 'number', s: 'text', digits: 'text', flag: 'boolean' },
  ...{ day: 'date', at: 'datetime', data: 'object', tags: { options: ['red', 'blue'], multiple: true } },
};

/** These take their counts, positions and patterns from the record. */
const risky = [
  ...['a ** b', '(a * a) ** (b * b)', 'ROUND(a, b)', 'a.toFixed(b)', 's.slice(a, b)', 'MID(s, a, b)', 'RIGHT(s, a)'],
  ...['s.padEnd(a, digits)', 's.replaceAll(digits, s)', 's.endsWith(digits)', 's.split(digits)[a]', 'data[a]'],
  ...['Math.sqrt(a)', 'Math.log(a)', 'day + a', 'at - b', 'new Date(a)', 'DATE(a, b, n)', 'new Date(s)', 'DATE(data)'],
  ...['data.length', 'data.join()', 'data[s]', 'Number(data)', 'data ? 1 : 0', 'YEAR(s)', 'tags[a]'],
];

const formulas = [...new Set([...javascript, ...ownRules.map(([formula]) => formula), ...risky])];
const nameOf = (formula: string) => `f${formulas.indexOf(formula)}`;

let app: TestApp;
let records: Record<string, unknown>[];

beforeAll(async () => {
  const computed = Object.fromEntries(formulas.map((expression) => [nameOf(expression), { expression }]));
  app = await startApp({
    'sample.object.yml': { fields: { ...stored, ...computed } },
    'sample.data.yml': [...ordinary, { id: 'empty' }],
  });
  expect(app.gateway.warnings).toEqual([]);
  records = await app.repo('sample').find({ sort: 'id' });
});

/** Doubles lose digits that the database keeps. */
const roughly = (value: unknown) => (typeof value === 'number' ? Number(value.toPrecision(13)) + 0 : (value ?? null));

describe('gives what JavaScript gives for', () => {
  it.each(javascript)('%s', (formula) => {
    const run = new Function(...Object.keys(stored), formula.includes('return') ? formula : `return ${formula}`);
    const expected = ordinary.map((record) => {
      const values: Record<string, unknown> = { ...record, day: new Date(record.day), at: new Date(record.at) };
      return run(...Object.keys(stored).map((name) => values[name]));
    });
    expect(records.slice(0, -1).map((record) => roughly(record[nameOf(formula)]))).toEqual(expected.map(roughly));
  });
});

describe('follows its own rules, with values and without, for', () => {
  it.each(ownRules)('%s', (formula, filled, empty) => {
    expect([records[0]?.[nameOf(formula)], records.at(-1)?.[nameOf(formula)]]).toEqual([filled, empty]);
  });
});

it('reads every formula whatever the record holds', async () => {
  const numbers = [0, -1, 0.5, 1e308, -1e308, 5e-324, 2 ** 31, 1 + 2 ** -52];
  const texts = ['', '\\', '1e999', 'NaN', '-.5e-999', '2031-02-30', '9999-12-31T23:59:59-15:00', '0000-01-01', '😀%'];
  const shapes = [{}, [], [null, [1], { a: 1 }], { size: 'x', list: 'y', inner: 1, length: 1e308 }, { list: {} }];
  const pick = <T>(values: T[], index: number) => values[index % values.length];
  const odd = Array.from({ length: numbers.length ** 2 }, (_, index) => ({
    ...{ a: pick(numbers, index), b: pick(numbers, index >> 3), n: pick(numbers, index * 3) },
    ...{ s: pick(texts, index), digits: pick(texts, index >> 1), data: pick(shapes, index) },
    day: pick(['0001-01-01', '9999-12-31'], index),
    at: pick(['0001-01-01T00:00:00Z', '9999-12-31T23:59:59.999999Z'], index >> 1),
  }));
  const query = `mutation ($odd: [SampleCreateInput!]!) { createManySample(input: $odd) { ${formulas.map(nameOf)} } }`;
  expect((await app.data(query, { odd })).createManySample).toHaveLength(odd.length);
});

it('runs the deepest formulas that it accepts', async () => {
  const nested = (count: number, wrap: (inner: string) => string) =>
    Array.from({ length: count }).reduce<string>(wrap, 'a');
  const deepest = [
    nested(140, (inner) => `${inner} + a`),
    nested(45, (inner) => `${inner} + '.'`),
    nested(18, (inner) => `${inner} / a`),
    nested(18, (inner) => `a ** (${inner})`),
    nested(9, (inner) => `'abc'.substring(${inner}).length`),
    nested(9, (inner) => `DAY(DATE(2031, ${inner}, 1))`),
  ];
  const fields = Object.fromEntries(deepest.map((expression, index) => [`f${index}`, { expression }]));
  const { repo } = await startApp({ 'deep.object.yml': { fields: { a: 'number', ...fields } } });
  await repo('deep').create({ a: 1 });
  expect(await repo('deep').find({ filters: { f4: 2, f5: 1 }, sort: 'f2' })).toMatchObject([
    { f0: 141, f1: `1${'.'.repeat(45)}`, f2: 1, f3: 1, f4: 2, f5: 1 },
  ]);
});
