import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { defaultLimits } from '../../src/common/limits.js';
import { parseSerialFilters } from '../../src/query/serial/filters.js';
import { parseSerialIncludes } from '../../src/query/serial/includes.js';
import { parseSerialOrder } from '../../src/query/serial/order.js';

const cases = JSON.parse(readFileSync('../shared/reference/serial-cases.json', 'utf8'));

// The parser keeps values as text for the field's type to cast. The cases have no schema, and guess the type instead.
const asNumber = (text) => (/^-?\d+(\.\d+)?$/.test(text) ? Number(text) : text);

function withGuessedTypes({ field, op, value }) {
  if (field === '$text') return value;
  if (typeof value !== 'string') return { op, value: Array.isArray(value) ? value.map(asNumber) : value };
  const guessed = value === 'true' || value === 'false' ? value === 'true' : asNumber(value);
  return op === 'eq' ? guessed : { op, value: guessed };
}

const grammars = {
  filters: (text) => Object.fromEntries(parseSerialFilters(text).map((each) => [each.field, withGuessedTypes(each)])),
  includes: parseSerialIncludes,
  orderBy: (text) => parseSerialOrder(text, defaultLimits),
};

it.each(cases.filter(({ error }) => !error))('reads the $grammar $input', ({ grammar, input, expected }) => {
  expect(grammars[grammar](input)).toEqual(expected);
});

it.each(cases.filter(({ error }) => error))('refuses the $grammar $input at its position', ({ grammar, input }) => {
  expect(() => grammars[grammar](input)).toThrow(
    expect.objectContaining({ code: 'BAD_USER_INPUT', message: expect.stringMatching(/at position \d+/) }),
  );
});
