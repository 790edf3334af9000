import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import excel from 'exceljs';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { withDestination } from '../../src/cli/destination.js';
import { ProgressBar } from '../../src/cli/progress.js';
import { FORMATS } from '../../src/transfer/formats.js';
import { writeRows } from '../../src/transfer/writers/rows.js';
import { writeFiles } from '../support/app.js';
import { type Shop, startShop } from './support.js';
import { describeValues } from './value-cases.js';
import { describeWorkbooks } from './workbook-cases.js';

let shop: Shop;
const effects: string[] = [];

beforeAll(async () => {
  // Small batches and pages, so that a few rows span several.
  const limits = { bulk_records: 50, response_records: 100, body_bytes: 2 ** 20, workbook_bytes: 2 ** 23 };
  shop = await startShop({ config: { limits } });
  shop.gateway.on('beforeCreate', 'item', ({ data, afterCommit }) => {
    if (data.name === 'banned') throw new Error('That name is banned.');
    if (data.name === 'loud') afterCommit(() => effects.push('rang'));
  });
});
beforeEach(() => shop.clear());
afterAll(() => shop.gateway.close());

const lines = (...rows: string[]) => `${rows.join('\n')}\n`;
const many = (count: number, row: (index: number) => string) => Array.from({ length: count }, (_, index) => row(index));
const nextNumber = async () => Number((await shop.items.create({ name: 'probe' })).number.slice(2));

describeWorkbooks(() => shop);
describeValues(() => shop);

describe('an export', () => {
  const awkward = [
    '=1+1',
    "'=1",
    "''-x",
    "'",
    '-5',
    '',
    ' a ',
    'a\r\nb\rc\n',
    '\t',
    '"",',
    '007',
    'no',
    'null',
    '&lt;',
  ];
  const unit = fc.constantFrom(...'\'"=+-@,;|\t\r\n \u00a0\u2028\u0001\u007f\u0085\ufeff_xé已😀<&\\#:');
  const texts = [...awkward, '_x000D_', ...fc.sample(fc.string({ unit, maxLength: 6 }), { seed: 6, numRuns: 30 })];

  it.each(FORMATS)('as %s gives the same records when it is imported', async (format) => {
    const full = {
      id: 'a',
      name: 'Anvil',
      price: 1.234,
      total: '12345678901234567.890',
      share: -1e-7,
      active: null,
      due: '2031-03-01',
      seen: '2031-03-01T09:30:00.123456Z',
      opens: '09:30:15',
      status: 'done',
      tags: ['green', 'red'],
      maker: 'm1',
      sellers: [{ value: 'm2', rank: 1 }, 'm1'],
      parent: 'z',
      extra: { list: [1, null, '=2'], 'a b': { no: '007' } },
      place: { lat: 1.5, lng: -2 },
    };
    const other = { id: 'z', name: 'Z', total: '-1.5', due: '1815-12-10', seen: '2031-03-01T00:00:00Z', tags: [] };
    await shop.repo('item', { isSystem: true, userId: 'ada' }).createMany([full, { ...other, opens: '00:00' }]);
    await shop.items.createMany(texts.map((note) => ({ name: 'Text', note })));
    const before = await shop.items.find();
    expect(await shop.save(`all.${format}`)).toBe(before.length);
    await shop.clear();
    expect(await shop.load(`all.${format}`)).toBe(before.length);
    expect(await shop.items.find()).toEqual(before);
    expect(shop.notices).toEqual(['The column "double" is skipped, since it is a formula.']);
  });

  it('takes a filter, fields and an order, across pages', async () => {
    await shop.load('a.csv', lines('name,price,maker', ...many(250, (index) => `n${index},${index},m1`)));
    await shop.save('b.csv', { filters: 'price>9', fields: 'price,maker(id)', orderBy: '!price' });
    const expected = lines('price,maker.id', ...many(240, (index) => `${249 - index},m1`));
    expect(readFileSync(shop.pathOf('b.csv'), 'utf8')).toBe(expected);
  });

  it('shows only what the caller may read, and never a password', async () => {
    await shop.load('a.csv', lines('name,price,active,secret', 'shown,4711,yes,hunter2', 'fenced,1,no,'));
    await shop.save('b.jsonl', { caller: { userId: 'g', roles: ['guest'] } });
    const record = JSON.parse(readFileSync(shop.pathOf('b.jsonl'), 'utf8'));
    expect(record.name).toBe('shown');
    expect(Object.keys(record).filter((key) => ['price', 'double', 'secret'].includes(key))).toEqual([]);
    await expect(shop.save('b.csv', { fields: 'name,secret' })).rejects.toThrow(/secret/);
    await expect(shop.save('b.csv', { caller: { userId: 'x', roles: [] } })).rejects.toThrow('You may not read');
  });

  it('has typed cells in a workbook, and no formula', async () => {
    await shop.items.create({ name: '=1+1', price: 2.5, total: '7.25', due: '2031-03-01' });
    await shop.save('a.xlsx', { fields: 'name,price,total,due,active' });
    const [sheet] = (await new excel.Workbook().xlsx.readFile(shop.pathOf('a.xlsx'))).worksheets;
    expect(sheet.getRow(2).values.slice(1)).toEqual(['=1+1', 2.5, 7.25, new Date('2031-03-01'), true]);
  });

  it.each(FORMATS)('as %s can be empty', async (format) => {
    await shop.save(`none.${format}`);
    expect(await shop.load(`none.${format}`)).toBe(0);
  });

  it.each(FORMATS)('as %s leaves the old file when its rows fail', async (format) => {
    const dir = writeFiles({ out: 'old' });
    async function* rows() {
      yield [1];
      throw new Error('No more.');
    }
    const writing = withDestination(join(dir, 'out'), (to) => pipeline(writeRows(format, [{ name: 'n' }], rows()), to));
    await expect(writing).rejects.toThrow('No more.');
    expect(readdirSync(dir).map((name) => readFileSync(join(dir, name), 'utf8'))).toEqual(['old']);
  });

  it('does not see what is written while it runs', async ({ skip }) => {
    skip(shop.database.embedded, 'The embedded database runs one transaction at a time.');
    await shop.load('a.csv', lines('name,note', ...many(300, (index) => `n${index},${'x'.repeat(2000)}`)));
    const write = (_chunk, _encoding, done) =>
      void shop.database.query("update item set name = 'gone'").then(() => done());
    expect(await shop.save('b.csv', { filters: { name: { $startsWith: 'n' } } }, new Writable({ write }))).toBe(300);
  });
});

describe('an import', () => {
  it('lists each bad row and column, and changes nothing', async () => {
    await shop.items.create({ name: 'Old', code: 'taken' });
    const file = lines(
      'Item name,code,Unit price,status,maker,parent,id',
      '"two\nlines",a,1,open,m1,,',
      ',b,lots,open,m9,,bad',
      'x,taken,1,,,,',
      'x,a,1,,,,',
      'banned,c,1,,,,',
      'x,d,-9999,opne,,,',
      'x,e,1,,,nowhere,',
      'x,f,1,,,bad,',
      'x,g,1,,,,,stray',
    );
    expect(await shop.refusal('a.csv', file)).toEqual([
      'a.csv has 7 bad rows, so nothing was imported.',
      'line 4, column "Unit price": "price" must be a number, not "lots".',
      'line 4, column "Item name": "name" is required.',
      'line 4, column "maker": "maker" points at "m9", but there is no such "maker" record.',
      'line 5, column "code": Another "item" record already has this "code".',
      'line 6, column "code": Another "item" record already has this "code".',
      'line 7: That name is banned.',
      'line 8, column "Unit price": "price" must be at least -5000.',
      'line 8, column "status": "status" must be one of "open", "done", not "opne". Did you mean "open"?',
      'line 9, column "parent": "parent" points at "nowhere", but there is no such "item" record.',
      'line 11: Column 8 holds "stray", but has no header.',
    ]);
    expect(await shop.stored('name')).toEqual(['Old']);
  });

  it('stops looking after 1,000 bad rows', async () => {
    const told = await shop.refusal('a.csv', lines('name,code', ...many(1200, (index) => `,${index}`)));
    expect([told.length, told.at(-1)]).toEqual([1002, 'The search stops at 1000 bad rows.']);
  });

  it('lets a row point at one in a later batch', async () => {
    await shop.load('a.csv', lines('id,name,parent', ...many(120, (index) => `r${index},n,r${119 - index}`)));
    expect((await shop.items.findOne('r0')).parent).toBe('r119');
  });

  it('as a dry run stores nothing, draws no number and runs no side effect', async () => {
    const last = await nextNumber();
    const file = lines('name,number', 'loud,', 'b,I-900000');
    expect(await shop.load('a.csv', file, { dryRun: true })).toBe(2);
    expect([await shop.stored('name'), effects, await nextNumber()]).toEqual([['probe'], [], last + 1]);
    await shop.load('a.csv', lines('name', 'loud'));
    expect(effects).toEqual(['rang']);
  });

  it('moves the counter past the numbers that it brings, unless it fails', async () => {
    const last = await nextNumber();
    await shop.refusal('a.csv', lines('name,number', 'a,I-5000', ',I-5001'));
    expect(await nextNumber()).toBe(last + 1);
    await shop.load('a.csv', lines('name,number', 'a,', 'b,I-5000'));
    expect([...(await shop.stored('number')).slice(0, 2), await nextNumber()]).toEqual(['I-5001', 'I-5000', 5002]);
  });

  it('updates by a unique field, where an empty cell clears and the last row wins', async () => {
    await shop.items.create({ name: 'a', code: 'A', note: 'old', price: 1 });
    await shop.load('a.csv', lines('code,name,note', 'A,a2,', 'B,b,first', 'B,b,second'), { upsertOn: ['code'] });
    expect(await shop.stored('name', 'note', 'price')).toEqual([
      ['a2', null, 1],
      ['b', 'second', null],
    ]);
    expect((await shop.refusal('a.csv', 'code,name\n,c', { upsertOn: ['code'] }))[1]).toMatch(/^line 2: An upsert on/);
    expect(await shop.refusal('a.csv', undefined, { upsertOn: ['name'] })).toEqual([expect.stringMatching(/\[code]/)]);
  });

  it("has the caller's rights", async () => {
    const caller = { userId: 'cleo', roles: ['clerk'] };
    await shop.load('a.csv', lines('name,created_by', 'a,someone'), { caller });
    expect(await shop.stored('created_by')).toEqual(['cleo']);
    expect(await shop.refusal('a.csv', 'name,price\na,1', { caller })).toEqual(['You may not write "item.price".']);
    expect((await shop.refusal('a.csv', 'name,active\na,y\nb,n', { caller }))[1]).toMatch(/^line 3: You may not/);
  });

  it('tells what rules warn of', async () => {
    await shop.load('a.csv', lines('name,price', 'a,1', 'b,9999999'));
    expect(shop.notices).toEqual(['Warning: line 3, column "price": That is dear.']);
  });

  it('draws a progress bar on a terminal only', async () => {
    const drawn = [];
    const bars = [true, false].map((isTTY) => new ProgressBar({ isTTY, write: (text) => drawn.push(text.slice(4)) }));
    const onProgress = (done, total) => bars.map((bar) => bar.show(done, total));
    await shop.load('a.csv', lines('name', ...many(100, String)), { onProgress });
    expect(drawn).toEqual([`[${'#'.repeat(15)}${'.'.repeat(15)}] 50 of 100`, `[${'#'.repeat(30)}] 100 of 100`]);
  });
});

describe('a file as people save it', () => {
  const plain = lines('name,price', 'Café €,1234.5');

  it.each([
    ['a byte-order mark and CRLF', `\ufeff${plain.replaceAll('\n', '\r\n')}`],
    ['UTF-16', Buffer.from(`\ufeff${plain.replaceAll(',', '\t')}`, 'utf16le')],
    ['UTF-16 with the high byte first', Buffer.from(plain, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(plain.replace('€', '\x80'), 'latin1')],
    ['semicolons and a decimal comma', 'sep=;\nname;price\nCafé €;1.234,50 €'],
    ['thousands separators', '"name","price","note"\n"Café €","$1,234.50",""'],
    ['a title and empty rows', 'Price list, spring\n\n,,\n ITEM NAME , UnitPrice,\n\nCafé € , 1 234.5,\n,,\n'],
  ])('is read with %s', async (_, content) => {
    await shop.load('a.csv', content);
    expect(await shop.stored('name', 'price', 'note')).toEqual([['Café €', 1234.5, null]]);
  });

  it.each([
    ['due', ['2031/3/1', '1.3.2031', '1 Mar 2031', 'March 1st, 2031', '01-mar-31', '20310301'], '2031-03-01'],
    ['due', ['Sat, 1 March 2031', '1. März 2031', '2031年3月1日', '2031-03-01 00:00:00'], '2031-03-01'],
    ['seen', ['2031-03-13 14:30', '3/13/2031 2:30 PM', '2031-03-13T15:30:00+01:00'], '2031-03-13T14:30:00.000Z'],
    ['opens', ['0:30', '12:30 am', '00:30:00'], '00:30:00'],
    ['price', ['(1,234.50)', '−1234,5', "-1'234.5", '1234.5-', '-1.2345E3'], -1234.5],
    ['status', ['done', 'DONE', ' done, at last'], 'done'],
    ['tags', ['red, Green', 'red;green', '["red","green"]'], ['red', 'green']],
    ['active', ['FALSE', 'no', 'N', '0'], false],
    ['active', [''], true],
    ['place', ['1.5, -2'], { lat: 1.5, lng: -2 }],
  ])('may spell %s as %j', async (field, cells, value) => {
    await shop.load('a.csv', lines(`name,${field}`, ...cells.map((cell) => `a,"${cell.replaceAll('"', '""')}"`)));
    expect(await shop.stored(field)).toEqual(cells.map(() => value));
  });

  it.each([
    ['due', '01/02/2031', '--date-order', { dateOrder: 'mdy' }, '2031-01-02'],
    ['price', '1,234', '--decimal', { decimal: 'point' }, 1234],
    ['price', '1.234', '--decimal', { decimal: 'comma' }, 1234],
    ['share', '15%', '--percent', { percent: 'fraction' }, 0.15],
  ])('is refused where %s is %s, until %s settles it', async (field, cell, flag, flags, value) => {
    expect((await shop.refusal('a.csv', `name;${field}\na;${cell}`))[1]).toContain(flag);
    await shop.load('a.csv', undefined, flags);
    expect(await shop.stored(field)).toEqual([value]);
  });

  it('settles a spelling by a later row, unless rows disagree', async () => {
    const rows = ['name;due;price', 'a;01/02/2031;1.234', 'b;13/02/2031;0,5'];
    expect((await shop.refusal('a.csv', lines(...rows, 'c;02/13/2031;0.5'))).slice(1)).toHaveLength(2);
    await shop.load('a.csv', lines(...rows));
    expect((await shop.stored('due', 'price'))[0]).toEqual(['2031-02-01', 1234]);
  });

  it('does not take dots for the day first where some row has the month first', async () => {
    const rows = lines('name;due', 'a;01.02.2031', 'b;13.02.2031', 'c;02.13.2031');
    expect((await shop.refusal('a.csv', rows))[1]).toContain('--date-order');
  });

  it('keeps what was typed in YAML, and the digits of a JSON number', async () => {
    await shop.load('a.yml', 'records:\n  - { name: 007, code: 1.10, total: 9007199254740993 }');
    await shop.load('a.json', '{"items": [{"name": 8, "total": 12345678901234567.89}]}');
    expect(await shop.stored('name', 'code', 'total')).toEqual([
      ['007', '1.10', '9007199254740993'],
      ['8', null, '12345678901234567.89'],
    ]);
  });

  it('is read from the sheet that fits, with what its cells show', async () => {
    const workbook = new excel.Workbook();
    workbook.addWorksheet('Notes').addRow(['Read me']);
    const sheet = workbook.addWorksheet('Stock');
    const link = { text: 'Anvil', hyperlink: 'https://example.com/' };
    const cells = [link, 7, { formula: '1+1', result: 2 }, new Date('2031-03-01'), 0.07];
    sheet.addRows([['Stock list'], [], ['Name', 'Code', 'Price', 'Due', 'Share'], cells]);
    sheet.mergeCells('A1:E1');
    sheet.getCell('B4').numFmt = '000';
    sheet.getCell('E4').numFmt = '0%';
    await shop.load('a.xlsx', Buffer.from(await workbook.xlsx.writeBuffer()), { percent: 'whole' });
    expect(await shop.stored('name', 'code', 'price', 'due', 'share')).toEqual([['Anvil', '007', 2, '2031-03-01', 7]]);
    await shop.clear();
    sheet.getCell('C4').value = { formula: '1/0', result: { error: '#DIV/0!' } };
    const told = await shop.refusal('a.xlsx', Buffer.from(await workbook.xlsx.writeBuffer()), { ignore: ['share'] });
    expect(told.slice(1)).toEqual(['row 4, column "Price": "price" holds the error #DIV/0!.']);
  });

  it.each([
    ['a.csv', '', 'a.csv is empty'],
    ['a.csv', 'Anvil,5', 'needs a header'],
    ['a.csv', 'name,prise\na,1', 'no field "prise". Did you mean "price"? --ignore'],
    ['a.csv', 'name,Item name\na,b', 'both fill "name"'],
    ['a.csv', 'name\r\na\r\n"b\r\nc', 'line 3: A quote opens here'],
    ['a.csv', 'name,due\na,2031-02-30', 'must be a date'],
    ['a.csv', 'name,price\na,9007199254740993', 'without losing digits'],
    ['a.csv', Buffer.from('name\n\xcf\xf0\xe8\xe2\xe5\xf2', 'latin1'), '--encoding'],
    ['a.csv', Buffer.from('name\n\x83Z\x83J\x83C', 'latin1'), '--encoding'],
    ['a.tsv', 'name\tprice\na\t1\nTotal\t1', 'line 3: This last row, "Total", looks like a footer'],
    ['a.csv', '```csv\nname\na\n```', 'looks like a footer'],
    ['a.json', '[\n{"name" 1}]', 'a.json, line 2: This is not valid JSON'],
    [
      'a.json',
      '[\n{"name": "first"},\n{"name": "b"},\n]\n',
      "a.json, line 4: This is not valid JSON: Unexpected token ']'.",
    ],
    ['a.json', '', 'a.json is empty'],
    ['a.jsonl', '[\n{"name": "a"}\n]', '--format json.'],
    ['a.jsonl', '{"name":"a"}\n\n{"name"\n5', /line 3: This is not valid JSON.*line 4: Expected the fields/],
    ['a.yml', '- name: [a', 'not valid YAML'],
    ['a.xlsx', 'name\na', 'cannot be read as a workbook'],
    ['a.dat', 'name\na', '--format'],
    ['missing.csv', undefined, 'it does not exist'],
  ])('is refused with its cause: %s holding %j', async (name, content, cause) => {
    expect((await shop.refusal(name, content)).join(' ')).toMatch(cause);
  });
});
