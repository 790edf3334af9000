import { expect, it } from 'vitest';
import { load } from '../metadata/files.js';

const doubling = `let x = price; ${'x = x + x; '.repeat(40)} x`;

it.each([
  ['prise * 2', /has no field "prise".*"price"/],
  ['Math.rond(price)', /no function "Math.rond".*"Math.round"/],
  ['name.toUppercase()', /no method "toUppercase".*"toUpperCase"/],
  ['name.trim', /Call it: trim\(\)/],
  ['$todya', /no variable "\$todya".*"\$today"/],
  ['price *', /cannot be read at its end/],
  ['price > 1 and price < 2', /Write &&/],
  ['price = 1', /write ==/],
  ['price & 1', /no operator "&"/],
  ['ROUND()', /takes 1 to 2 arguments, not 0/],
  ['day * 2', /has date where it needs number/],
  ["day > '2031-02-30'", /must be a date/],
  ['const x = 1', /has no result/],
  ['tags', /cannot give a list/],
  ['SUM(parts.price * 2)', /"parts" is many records.*give that object a formula/],
  ['SUM(parts.name)', /sum of text/],
  ['secret.length', /is a password/],
  ['result + 1', /depends on itself/],
  ['while (true) {}', /cannot hold this while statement/],
  ['(() => 1)()', /cannot hold/],
  ["name.replace(/a/, '')", /regular expression/],
  ['process.exit(1)', /has no field "process"/],
  ["eval('1')", /no function "eval"/],
  ["constructor('1')", /no function "constructor"/],
  ["name.constructor.constructor('1')()", /cannot hold/],
  ["'\\0'", /NUL/],
  [doubling, /too large/],
  [`${'(-'.repeat(200)}price${')'.repeat(200)}`, /too large/],
  [`${'['.repeat(4900)}${']'.repeat(4900)}`, /too large|cannot be read/],
])('leaves out the formula %#, and says why', async (expression, reason) => {
  const { object, problems } = await load({
    'item.object.yml': `
fields:
  result: { expression: ${JSON.stringify(expression)} }
  name: text
  price: number
  day: date
  secret: password
  tags: { options: [a, b], multiple: true }
  whole: { reference_to: item, related_name: parts }`,
  });
  expect(problems).toEqual([expect.stringMatching(reason)]);
  expect(problems[0]).toMatch(/^item.object.yml:3:\d+ warning: The formula "result" is left out/);
  expect(object('item').fields.has('result')).toBe(false);
});
