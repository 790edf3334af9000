import { expect, it } from 'vitest';
import { asCsv, asTable } from '../../src/cli/output.js';

it('aligns a table by display width, with numbers to the right', () => {
  const records = [
    { name: '已完成', price: 5, maker: { name: 'Anvil' }, tags: ['new', 'sale'] },
    { name: 'two\nlines\u001b', price: 120.5, maker: null, tags: [{ name: 'rare' }] },
  ];
  expect(asTable(records, [['name'], ['price'], ['maker', 'name'], ['tags']]).split('\n')).toEqual([
    'name        price  maker.name  tags',
    '----------  -----  ----------  ---------',
    '已完成          5  Anvil       new, sale',
    'two lines   120.5              rare',
    '',
  ]);
});

it.each([
  ['=1+1', "'=1+1"],
  ['+47 555', "'+47 555"],
  ['-1+1', "'-1+1"],
  [' @SUM(A1)', "' @SUM(A1)"],
  ['\t=1', `"'\t=1"`],
  ['a;=1', '"a;=1"'],
  ['say "hi",\nbye', '"say ""hi"",\nbye"'],
  [-2.5, '-2.5'],
  ['-12345678901234567.89', '-12345678901234567.89'],
  [['a'], '"[""a""]"'],
  [null, '""'],
])('writes %j as the CSV cell %s', (value, cell) => {
  expect(asCsv([{ value }], [['value']])).toBe(`value\n${cell}\n`);
});
