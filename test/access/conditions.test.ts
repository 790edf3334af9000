import { beforeAll, expect, test } from 'vitest';
import { startApp, type TestApp } from '../support/app.js';

/** Each condition is the row-level security of a role of its own. */
const CASES: [condition: string, ids: string][] = [
  ['{ field: owner, operator: "=", value: $current_user.id }', 'a'],
  ['{ type: simple, field: owner, operator: "!=", value: $current_user.id }', 'bc'],
  ['{ field: owner, operator: "!=", value: $current_user.missing }', ''],
  ['{ field: owner, operator: not_in, value: $current_user.missing }', ''],
  ['{ any_of: [{ owner: u2 }, { field: owner, operator: "!=", value: $current_user.missing }] }', 'b'],
  ['{ type: formula, formula: "(owner || code) != $current_user.missing" }', ''],
  ['{ field: owner, operator: "=", value: null }', 'c'],
  ['{ field: owner, operator: not_empty }', 'ab'],
  ['{ field: owner, operator: is_null }', 'c'],
  ['{ field: code, value: 007 }', 'a'],
  ['{ field: code, operator: in, value: [007, 1.10] }', 'ab'],
  ['{ field: size, operator: ">", compare_to: cap }', 'b'],
  ['{ field: size, operator: lte, value: $current_user.limits.size }', 'a'],
  ['{ field: tags, operator: contains, value: red }', 'b'],
  ['{ field: team, operator: in, value: $current_user.teams }', 'b'],
  ['{ field: team.name, operator: starts_with, value: No }', 'a'],
  ['{ field: due, operator: "<", value: $current_date }', 'a'],
  ['{ field: $current_user.limits.size, operator: ">", value: 3 }', 'abc'],
  ['{ field: $current_user.teams, operator: contains, value: north }', ''],
  ['{ all_of: [{ field: size, operator: ">", value: 0 }, { any_of: [{ owner: u2 }, { owner: u3 }] }] }', 'b'],
  ['{ type: complex, expression: [{ size: 1 }, and, { owner: u2 }, or, { field: owner, value: null }] }', 'c'],
  ['{ type: formula, formula: "owner === $current_user.id || size > 5" }', 'ab'],
  ['{ type: formula, formula: "$current_user.teams.includes(team)" }', 'b'],
  ['{ expression: size * 2, operator: ">", value: 10 }', 'b'],
  ['{ if: { owner: u1 }, then: size > 5 }', 'bc'],
  ['{ type: lookup, object: team, via: team, condition: { field: name, value: South } }', 'b'],
  ['{ lookup: { object: team, validate: { name: North } } }', 'a'],
  ['{ size: { $gt: 1 } }', 'b'],
  ['[owner, "=", u2]', 'b'],
];

let app: TestApp;
beforeAll(async () => {
  app = await startApp({
    'team.object.yml': 'fields: { name: { type: text } }',
    'team.data.yml': '[{ id: north, name: North }, { id: south, name: South }]',
    'note.object.yml': `
fields:
  owner: { type: text }
  code: { type: text }
  size: { type: number }
  cap: { type: number }
  due: { type: date }
  tags: { type: select, multiple: true, options: [red, reddish] }
  team: { type: lookup, reference_to: team }`,
    'note.data.yml': `
- { id: a, owner: u1, code: '007', size: 1, cap: 5, team: north, tags: [reddish], due: 2001-01-01 }
- { id: b, owner: u2, code: '1.10', size: 9, cap: 5, team: south, tags: [red], due: 2999-01-01 }
- { id: c }`,
    'note.permission.yml': `
object_permissions: { read: ['*'] }
row_level_security:
  default_rule: 'false'
  exceptions:
${CASES.map(([condition], index) => `    - { role: r${index}, condition: ${condition} }`).join('\n')}`,
  });
});

test.each(CASES.map((row, index) => [...row, index] as const))('%s passes "%s"', async (_condition, ids, index) => {
  const caller = { userId: 'u1', roles: [`r${index}`], teams: ['south'], limits: { size: 4 } };
  expect((await app.repo('note', caller).find()).map(({ id }) => id).join('')).toBe(ids);
});
