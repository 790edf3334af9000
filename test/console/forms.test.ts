import { expect, it } from 'vitest';
import { holds } from '../../src/console/forms/conditions.js';
import { valueIn } from '../../src/console/ui/paths.js';
import { keepLineEnds } from '../../src/console/values/line-ends.js';

it.each([
  ['decimal', '10', 'gt', '9', true],
  ['decimal', '1.50', 'eq', '1.5', true],
  ['decimal', '9007199254740993', 'gt', '9007199254740992', true],
  ['datetime', '2026-03-01T10:00:00.123456Z', 'gt', '2026-03-01T10:00:00.123Z', true],
  ['text', '10', 'gt', '9', false],
  ['text', 'ΚΟΣΜΟΣ', 'icontains', 'ΚΟΣ', true],
  ['text', 'İzmir', 'icontains', 'izmir', true],
  ['text', 'café', 'icontains', 'E\u0301', true],
  ['date', { text: 'Mar' }, 'gt', '2026-03-01', false],
  ['number', 0, 'eq', null, false],
] as const)('tests a condition by the type %s: %j %s %j', (value_type, given, op, value, result) => {
  expect(holds({ field: 'a', op, value }, { a: given }, { a: { value_type } })).toBe(result);
});

it.each([
  ['a\r\nb\r\n', 'a!\nb\n', 'a!\r\nb\r\n'],
  ['a\r\nb', 'a\nnew\nb', 'a\r\nnew\r\nb'],
  ['a\nb\r\nc\rd', 'a\nB\nc\nd', 'a\nB\r\nc\rd'],
  ['a\nb\r\nc\rd', 'a\nc\nd', 'a\nc\rd'],
])('keeps the line ends of %j through an edit', (before, edited, after) => {
  expect(keepLineEnds(before, edited)).toBe(after);
});

it('leaves a number in an address as text, for the server to refuse, if it is none or would be rounded', () => {
  const search = new URLSearchParams('n=1.5&n=8,000&n=9007199254740993&n=');
  expect(valueIn(search, 'n', { value_type: 'number', multiple: true })).toEqual([1.5, '8,000', '9007199254740993']);
});
