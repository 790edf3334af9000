import { expect, it } from 'vitest';
import { dynamicOperand, resolveDynamic } from '../../src/query/dynamic.js';
import { refusal } from './shop.js';

const now = new Date('2032-02-29T22:15:00Z');
const claims = { team: { id: 7 }, regions: ['north', 'south'], 'https://example.com/tier': 'gold' };
const caller = { id: 'u1', roles: ['clerk'], claims, isSystem: false };
const resolve = (name, kind, list = false) => resolveDynamic(dynamicOperand(name, { kind, list }), caller, now);

it.each([
  ['$today', 'date', '2032-02-29'],
  ['$today', 'datetime', '2032-02-29T00:00:00.000Z'],
  ['$now', 'datetime', '2032-02-29T22:15:00.000Z'],
  ['$tomorrow', 'date', '2032-03-01'],
  ['$start_of_week', 'date', '2032-02-23'],
  ['$end_of_week', 'date', '2032-02-29'],
  ['$start_of_month', 'date', '2032-02-01'],
  ['$end_of_quarter', 'datetime', '2032-03-31T23:59:59.999999Z'],
  ['$end_of_year', 'date', '2032-12-31'],
  ['$last_30_days', 'date', '2032-01-30'],
  ['$last_12_months', 'date', '2031-02-28'],
  ['$next_7_days', 'date', '2032-03-07'],
  ['$month', 'number', 2],
  ['$current_user', 'id', 'u1'],
  ['$current_user.team.id', 'text', '7'],
  ['$current_user.https://example.com/tier', 'text', 'gold'],
  ['$current_user.missing', 'text', null],
  ['$current_user.regions', 'number', null],
])('resolves %s as a %s to %j', (name, kind, value) => {
  expect(resolve(name, kind)).toBe(value);
});

it('resolves a claim to a list', () => {
  expect(resolve('$current_user.regions', 'text', true)).toEqual(['north', 'south']);
  expect(resolve('$current_user.id', 'id', true)).toEqual(['u1']);
});

it('refuses a name that is unknown or cannot fit the field', () => {
  expect(() => resolve('$todya', 'date')).toThrow(refusal(/Did you mean "\$today"\?/));
  expect(() => resolve('$today', 'number')).toThrow(refusal(/cannot stand for a value of type number/));
});
