import { expect, it } from 'vitest';
import { boundsOfDay } from '../../src/console/values/clock.js';
import { printDateTime, printDay, printPeriod } from '../../src/console/values/print-date.js';
import { readDateTime, readDay, readTime } from '../../src/console/values/read-date.js';

const NEW_YORK = { locale: 'en-US', timeZone: 'America/New_York' };

it.each([
  ['en-US', 'Mar 1, 2026'],
  ['en-US', '1 march 2026'],
  ['en-GB', '1 Mar 2026'],
  ['de', '01.03.2026'],
  ['de', '1.3.2026'],
  ['de', '1. März 2026'],
  ['zh', '2026年3月1日'],
  ['zh', '2026/3/1'],
  ['th', '1 มี.ค. 2569'],
  ['fa', '۱۰ اسفند ۱۴۰۴'],
  ['fa', '2026-03-01'],
])('reads the first of March in %s from %s', (locale, text) => expect(readDay(text, { locale })).toBe('2026-03-01'));

it.each([
  ['en-US', '3/1/2026', 'This may mean Jan 3, 2026 or Mar 1, 2026.'],
  ...['Feb 30, 2026', '2026-02-30', 'Mar 1, 26', 'Mar 1', '0000-01-01', '2026-03-01 10:00', 'soon'].map((text) => [
    'en-US',
    text,
    'Write a date that exists',
  ]),
  ['de', '01.03.26', 'like 23.11.2031'],
  // Most likely no year of the Buddhist era.
  ['th', '13/1/2026', 'Write a date that exists'],
])('refuses a date in %s that is written %s', (locale, text, cause) => {
  expect(() => readDay(text, { locale })).toThrow(cause);
});

it("prints a day in the language's calendar, and a report's month in the one that it is counted in", () => {
  expect(printDay('2026-03-01', { locale: 'en-u-ca-persian' })).toMatch(/Esfand 10, 1404/);
  expect(printPeriod('2026-03-01', { month: 'long' }, { locale: 'en-u-ca-persian' })).toBe('March');
});

it('prints a day that the zone skipped, and leaves alone what is no day', () => {
  expect(printDay('2011-12-30', { locale: 'en-US', timeZone: 'Pacific/Apia' })).toBe('Dec 30, 2011');
  expect([printDay('infinity', NEW_YORK), printDateTime('infinity', NEW_YORK)]).toEqual(['infinity', 'infinity']);
});

it.each([
  ['7:05', '07:05:00'],
  ['8:30 p.m.', '20:30:00'],
  ['12:00:09 AM', '00:00:09'],
])('reads the time %s', (text, time) => expect(readTime(text, NEW_YORK)).toBe(time));

it.each(['24:00', '8', '8:3', '8:30-10', '13:00 AM', '8:30:00.5'])('refuses the time %s', (text) => {
  expect(() => readTime(text, NEW_YORK)).toThrow('Write a time');
});

it.each([
  ['2026-03-02T01:30:00.000Z', 'Mar 1, 2026, 8:30 PM'],
  ['2026-03-02T01:30:07.123456Z', 'Mar 1, 2026, 8:30:07.123456 PM'],
  ['2026-11-01T05:30:00.000Z', 'Nov 1, 2026, 1:30 AM UTC-04:00'],
  ['2026-11-01T06:30:00.000Z', 'Nov 1, 2026, 1:30 AM UTC-05:00'],
])('prints %s as %s', (moment, text) => expect(printDateTime(moment, NEW_YORK)).toBe(text));

it.each([
  '2026-03-01T20:30',
  '2026-03-01 8:30pm',
  '2026-03-02T01:30:00Z',
  '2026-03-02T07:00+05:30',
  '2026-03-01 17:30 -0800',
  'Mar 2, 2026 2:30 AM GMT+1',
])('reads the moment %s', (text) => expect(readDateTime(text, NEW_YORK)).toBe('2026-03-02T01:30:00.000Z'));

it.each([
  ['2026-03-08 02:30', 'does not exist'],
  ['2026-11-01 01:30', 'occurs twice, because the clocks go back. Add UTC-04:00 or UTC-05:00.'],
  ['2026-03-01', 'Write a date and a time'],
  ['2026-03-01 10:00 EST', 'Write a date and a time'],
  ['2026-03-01 10:00:00.1234567', 'more digits'],
])('does not guess at the moment %s', (text, cause) => expect(() => readDateTime(text, NEW_YORK)).toThrow(cause));

it('bounds a day whose midnight is skipped, and one whose last hour is repeated', () => {
  expect(['2027-09-05', '2027-04-03'].map((day) => boundsOfDay(day, 'America/Santiago'))).toEqual([
    ['2027-09-05T04:00:00.000Z', '2027-09-06T02:59:59.999999Z'],
    ['2027-04-03T03:00:00.000Z', '2027-04-04T03:59:59.999999Z'],
  ]);
});
