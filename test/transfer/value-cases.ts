// The tests of values that change form on their way in or out. They run in transfer.test.ts, whose app they share.
import { buffer } from 'node:stream/consumers';
import excel from 'exceljs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FORMATS } from '../../src/transfer/formats.js';
import { writeRows } from '../../src/transfer/writers/rows.js';
import { seeded } from '../support/property.js';
import type { Shop } from './support.js';

const unit = fc.oneof(
  fc.constantFrom(
    ...'\'"=+-@,;|\t\r\n \u00a0\u2028\u0001\u007f\u0085\ufeff\uffff_é已😀<&\\#:.0',
    '_x000A_',
    '<<',
    '---',
  ),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }).filter((character) => character !== '\0'),
);
const lookalikes = [
  '007',
  '1,250',
  '1.250',
  '1e5',
  'TRUE',
  'null',
  '~',
  '1/2/31',
  '0x1F',
  '<<',
  '__proto__',
  '#N/A',
  '5%',
];
const text = fc.oneof(fc.string({ unit, maxLength: 8 }), fc.constantFrom(...lookalikes));
const digits = (most: number) => fc.stringMatching(new RegExp(`^[0-9]{1,${most}}$`));
const number = fc.oneof(
  fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((value) => value + 0),
  fc.maxSafeInteger(),
  fc.tuple(fc.integer(), fc.integer({ min: -25, max: 25 })).map(([whole, power]) => Number(`${whole}e${power}`)),
);
const decimal = fc
  .tuple(fc.constantFrom('', '-'), fc.oneof(digits(3), digits(25)), fc.oneof(fc.constant(''), digits(3), digits(25)))
  .map(([sign, whole, fraction]) => `${sign}${BigInt(whole)}${fraction && `.${fraction}`}`);
const between = (min: string, max: string) => fc.date({ min: new Date(min), max: new Date(max), noInvalidDate: true });
const moment = fc
  .oneof(between('0001-01-01', '9999-12-31T23:59:59.999Z'), between('1899-12-01', '1904-02-01'))
  .map((date) => date.toISOString());
const json = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 2 }, text, number, fc.boolean(), fc.constant(null), tie('container')),
  container: fc.oneof(fc.array(tie('value'), { maxLength: 3 }), fc.dictionary(text, tie('value'), { maxKeys: 3 })),
})).container;
const record = fc.record({
  name: fc.constant('n'),
  note: fc.option(text),
  share: fc.option(number),
  total: fc.option(decimal),
  active: fc.option(fc.boolean()),
  due: fc.option(moment.map((iso) => iso.slice(0, 10))),
  seen: fc.oneof(
    moment,
    moment.map((iso) => iso.replace('Z', '001Z')),
    moment.map((iso) => iso.slice(0, 10)),
  ),
  opens: fc.option(moment.map((iso) => iso.slice(11, 19))),
  extra: fc.option(json),
});

export function describeValues(shop: () => Shop) {
  const csv = (field: string, ...cells: string[]) =>
    [`name;${field}`, ...cells.map((cell, n) => `${n};${cell}`)].join('\n');
  const refusal = async (...args: Parameters<Shop['refusal']>) => (await shop().refusal(...args)).join('\n');
  const storedExtra = () => shop().database.query('select extra::text from item');

  describe('a value', () => {
    it.each(FORMATS)('that is exported as %s is imported as the same', async (format) => {
      const roundTrip = fc.asyncProperty(fc.array(record, { minLength: 40, maxLength: 40 }), async (records) => {
        await shop().clear();
        await shop().items.createMany(records);
        // PostgreSQL's own text, so that a fault of the read path cannot cancel itself out.
        const stored = () => shop().database.query('select item::text from item order by id');
        const before = await stored();
        await shop().save(`any.${format}`);
        await shop().clear();
        await shop().load(`any.${format}`);
        expect(await stored()).toEqual(before);
      });
      await fc.assert(roundTrip, seeded(14, 2));
    });

    it.each([
      ['a.json', '[{"name": "a", "extra": {"n": [9007199254740993]}}]'],
      ['a.jsonl', '{"name": "a", "extra": {"n": [9007199254740993]}}'],
      ['a.yml', '- { name: a, extra: { n: [9007199254740993] } }'],
      ['a.csv', 'name,extra\na,"{""n"": [9007199254740993]}"'],
    ])('inside an object keeps its digits when it comes from %s', async (name, content) => {
      await shop().load(name, content);
      expect(await storedExtra()).toEqual([['{"n": [9007199254740993]}']]);
    });

    it.each(FORMATS)('inside an object keeps its digits, as a number, on its way through %s', async (format) => {
      const extra = `{"n": 9007199254740993, "s": "9007199254740993", "x": [0.1234567890123456789, 1${'0'.repeat(400)}]}`;
      await shop().load('a.jsonl', `{"name": "a", "extra": ${extra}}`);
      await shop().save(`digits.${format}`);
      await shop().clear();
      await shop().load(`digits.${format}`);
      expect(await storedExtra()).toEqual([[extra]]);
    });

    it('is a key with all its digits, however it is spelled', async () => {
      const rows = [
        ['9007199254740993', 1],
        ['9007199254740992', 2],
        ['9007199254740993', 3],
        ['"9007199254740993.0"', 4],
      ];
      const file = rows.map(([serial, n]) => `{"name": "part", "serial": ${serial}, "n": ${n}}`).join('\n');
      // The first time creates, and the second updates.
      for (const _ of [1, 2]) {
        await shop().load('a.jsonl', file, { object: 'sample', upsertOn: ['serial'] });
        const stored = await shop().database.query("select serial, n from sample where name = 'part' order by serial");
        expect(stored).toEqual([
          ['9007199254740992', '2'],
          ['9007199254740993', '4'],
        ]);
      }
    });

    it('that YAML holds as text follows --decimal and --time-zone', async () => {
      const file = '- { name: a, price: "1.250", seen: 2031-03-01T10:30:00 }';
      await shop().load('a.yml', file, { decimal: 'comma', timeZone: 'Europe/Oslo' });
      expect(await shop().stored('price', 'seen')).toEqual([[1250, '2031-03-01T09:30:00.000Z']]);
    });

    it('that JSON or YAML holds as a number has a decimal point, whatever --decimal says', async () => {
      const flags = { decimal: 'comma' };
      await shop().load('a.json', '[{"name": "a", "total": 12345678901234567.891, "code": 9007199254740993}]', flags);
      await shop().load('a.yml', '- { name: b, total: 1.250 }\n- { name: c, total: "1.250" }', flags);
      expect(await shop().stored('total', 'code')).toEqual([
        ['12345678901234567.891', '9007199254740993'],
        ['1.250', null],
        ['1250', null],
      ]);
      expect(await refusal('a.json', '[{"name": "a", "price": 1e-400}]')).toMatch(/"price" .*losing digits/);
    });

    it.each(['10²', '1½', '50¢'])('is no number when it is %s', async (cell) => {
      expect(await refusal('a.csv', csv('price', cell))).toContain(`must be a number, not "${cell}"`);
    });

    it('keeps all its digits as a percentage, also with a wide percent sign', async () => {
      await shop().load('a.csv', csv('total', '12.3456789012345678901234%', '15％'), { percent: 'fraction' });
      expect(await shop().stored('total')).toEqual(['0.123456789012345678901234', '0.15']);
    });

    it.each([
      [{}, '2055-03-24', [expect.stringMatching(/^In "due", "24\/03\/55" is read as 2055-03-24.*--first-year/)]],
      [{ firstYear: 1930 }, '1955-03-24', []],
    ])('with a two-digit year and %j is %s', async (flags, day, notices) => {
      await shop().load('a.csv', csv('due', '24/03/55', '25/03/56'), flags);
      expect([(await shop().stored('due'))[0], shop().notices]).toEqual([day, notices]);
    });

    it('may have a two-digit year first', async () => {
      const flags = { dateOrder: 'ymd', firstYear: 2000 };
      expect(await refusal('a.csv', csv('due', '1/3/2024'), flags)).toContain('with the year first');
      await shop().load('a.csv', csv('due', '24/03/01', '99.3.1', '24-Mar-01'), flags);
      expect(await shop().stored('due')).toEqual(['2024-03-01', '2099-03-01', '2024-03-01']);
    });

    it('without an offset is UTC, and the import says so', async () => {
      await shop().load('a.csv', csv('seen', '2031-03-01T09:30Z', '2031-03-01 10:30'));
      expect(shop().notices).toEqual([
        expect.stringMatching(/"2031-03-01 10:30" is read as .*10:30:00.000Z.*--time-zone/),
      ]);
    });

    it.each([
      ['Europe/Oslo', ['2027-10-31 01:59:59.123456', '2027-10-31 03:00', '2027-03-28 03:00', '2027-07-01']],
      ['Australia/Lord_Howe', ['2027-04-04 01:29', '2027-10-03 02:30', '2027-04-04 01:45+11', '2027-07-01 12:00 UTC']],
    ])('in %s is the moment that PostgreSQL takes it for', async (timeZone, cells) => {
      await shop().load('a.csv', csv('seen', ...cells), { timeZone });
      const theirs = cells.map(
        (cell, n) => `('${n}', '${cell}${/\+|UTC/.test(cell) ? '' : ` ${timeZone}`}'::timestamptz)`,
      );
      const same = await shop().database.query(`select name from item where (name, seen) in (${theirs})`);
      expect([same.length, shop().notices]).toEqual([cells.length, []]);
    });

    it.each([
      ['2027-03-28 02:30', 'Europe/Oslo', 'which the clocks skip in Europe/Oslo'],
      ['2027-10-31 02:30', 'Europe/Oslo', 'which comes twice in Europe/Oslo; add its offset'],
      ['2027-01-01 00:00', 'Oslo', 'There is no time zone "Oslo"'],
    ])('is refused as %s in %s', async (cell, timeZone, cause) => {
      expect(await refusal('a.csv', csv('seen', cell), { timeZone })).toContain(cause);
    });

    it('is text in a workbook where a spreadsheet would change it', async () => {
      const cells = [
        ['number', 9007199254740991, '9007199254740991'],
        ['number', 1 / 3, 1 / 3],
        ['decimal', '0.1234567890123456', '0.1234567890123456'],
        ['date', '1899-12-31', '1899-12-31'],
        ['date', '1901-01-01', new Date('1901-01-01')],
        // A count in the line of totals.
        ['date', 5, 5],
        ['time', '09:30:00', new Date('1899-12-30T09:30Z')],
        ['text', '007', '007'],
      ];
      const columns = cells.map(([kind]) => ({ name: kind, type: { kind } }));
      const file = await buffer(writeRows('xlsx', columns, [cells.map(([, value]) => value)], 'R&D: "a" <b>'));
      const [sheet] = (await new excel.Workbook().xlsx.load(file)).worksheets;
      expect(sheet.getRow(2).values.slice(1)).toEqual(cells.map(([, , read]) => read));
      expect(sheet.name).toBe('R&D  "a" <b>');
    });
  });
}
