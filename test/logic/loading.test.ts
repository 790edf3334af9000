import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadApp } from '../../src/metadata/load.js';
import { lines, load, loadClean, writeFiles } from '../metadata/files.js';

const JOB = `fields:
  title: text
  pay: number
  secret: password
  state: { options: [open, done] }
  boss: { reference_to: job }`;

const withRule = (rule: string) => load({ 'job.object.yml': JOB, 'job.validation.yml': `rules:\n  - ${rule}` });

describe('a rule that is not understood is an error', () => {
  test.each([
    ['{ type: feild }', /Unknown rule type "feild".*Did you mean "field"/],
    ['{ rule: { field: pay, value: 1 } }', /must be a map with a "type"/],
    ['{ type: field }', /does not say what must hold/],
    ['{ type: conditional, condition: { field: pay, value: 1 } }', /does not say what must hold/],
    ['{ type: field, rule: { field: pya, value: 1 } }', /no field "pya".*Did you mean "pay"/],
    ['{ type: field, rule: { field: pay, operator: about, value: 1 } }', /"about" is not an operator/],
    ['{ type: field, rule: { field: pay, value: much } }', /"pay" must be a number/],
    ['{ type: field, rule: pay > 0, severty: info }', /Unknown key "severty".*Did you mean "severity"/],
    ['{ type: field, rule: pay > 0, trigger: [save] }', /must be one of create, update, delete/],
    ['{ type: field, rule: pay > 0, apply_when: }', /"apply_when" must be .*not empty/],
    ['{ type: field, rule: pay > 0, fields: [wage] }', /no field "wage"/],
    ['{ type: field, rule: pay > 0, skip_bulk: true }', /cannot be skipped/],
    ['{ type: field, rule: pay > 0, message: "{{titel}}" }', /cannot insert "titel".*Did you mean "title"/],
    ['{ type: field, rule: pay > 0, message: "{{secret}}" }', /is a password/],
    ['{ type: field, rule: pay > 0, message: "{{old_secret}}" }', /is a password/],
    ['{ type: state_machine, field: state, transitions: { open: [dome] } }', /"dome" is not an option/],
    ['{ type: state_machine, field: pay, transitions: {} }', /cannot hold a state/],
    ['{ type: unique }', /needs "field" or "fields"/],
    ['{ type: unique, field: secret }', /cannot compare "secret"/],
    ['{ type: business_rule, constraint: { if_field: pay } }', /demands nothing/],
    ['{ type: dependency, condition: { has_related: { object: pet } } }', /No such lookup/],
    ['{ type: custom, validator: isFair }', /exports a function "isFair"/],
    ['{ type: custom, validator: "process.exit(1)" }', /never run as JavaScript.*export a function from job.hook.ts/],
    ['{ type: async, validator: "async (record) => true" }', /never run as JavaScript/],
  ])('%s', async (rule, message) => {
    const { problems } = await withRule(rule);
    expect(problems).toEqual(lines(new RegExp(`^job.validation.yml:2:\\d+ error: .*${message.source}`)));
  });

  test('and so are rules for a missing object', async () => {
    const { problems } = await load({ 'job.object.yml': JOB, 'jobs.validation.yml': 'rules: []' });
    expect(problems).toEqual(lines(/error: These rules are for "jobs".*Did you mean "job"/));
  });
});

test('rules add up over object files and validation files', async () => {
  const { object } = await loadClean({
    'job.object.yml': `${JOB}\nvalidation:\n  rules: [{ name: first, type: field, rule: pay > 0 }]`,
    'more.object.yml': 'name: job\nvalidation_rules:\n  second: { script: this.pay < 9 }',
    'other.validation.yml': 'name: anything\nobject: job\nrules: [{ name: third, type: unique, field: title }]',
  });
  expect(object('job').rules.map(({ name }) => name)).toEqual(['first', 'second', 'third']);
});

test('transitions in ai_context are notes until they are enforced', async () => {
  const job = (enforce: boolean) => ({
    'job.object.yml': `fields:
  state:
    options: [open, done]
    ai_context: { enforce_transitions: ${enforce}, transitions: { open: [done, lost] } }`,
  });
  expect((await loadClean(job(false))).object('job').rules).toEqual([]);
  const { object, problems } = await load(job(true));
  expect(object('job').rules).toHaveLength(1);
  expect(problems).toEqual(lines(/4:\d+ warning: "lost" is not an option of "state"/));
});

describe('code files', () => {
  test.each([
    ['job.hook.ts', 'export default { beforeCreate() {} };'],
    ['job.hook.ts', 'export async function beforeCreate(): Promise<void> {}'],
    ['job.hook.ts', "import { Job } from './generated';\nexport const beforeCreate = (job: Job) => job;"],
    ['job.hook.js', 'module.exports = { beforeCreate() {} };'],
    ['job.hook.js', 'exports.beforeCreate = () => {};'],
    ['job.hook.js', 'await Promise.resolve();\nexport const beforeCreate = () => {};'],
  ])('%s may say %s', async (name, code) => {
    const { app } = await loadClean({ 'job.object.yml': JOB, [name]: code });
    expect(app.hooks.map(({ object, event }) => `${object.name} ${event}`)).toEqual(['job beforeCreate']);
  });

  test.each([
    ['const a = 1;\n\nconst b = ;', /^job.hook.ts:3:11 error: This file does not compile: Unexpected token/],
    ["import { x } from './broken.js';\nx();", /^broken.ts:2:\d+ error: This file does not compile/],
    ["\nthrow new Error('Not today');", /^job.hook.ts:2:1 error: This file cannot be loaded: Not today/],
    ["\nimport { x } from 'not-installed';\nx();", /^job.hook.ts:2:1 error: .*Cannot find module 'not-installed'/],
    ['\nexport const afterFind = 3;', /^job.hook.ts:2:14 error: The hook "afterFind" must be a function/],
    ['\nexport function beforeCreat() {}', /^job.hook.ts:2:17 warning: .*never called.*Did you mean "beforeCreate"/],
  ])('a fault in %j names its line', async (code, problem) => {
    const { problems } = await load({ 'job.object.yml': JOB, 'job.hook.ts': code, 'broken.ts': '\nexport const = 1;' });
    expect(problems).toEqual(lines(problem));
  });

  test('are read afresh on each load, with the files that they import', async () => {
    const dir = writeFiles({ 'job.object.yml': JOB, 'package.json': '{ "type": "module" }' });
    for (const version of [1, 2]) {
      writeFileSync(join(dir, 'part.ts'), `export const part = ${version};`);
      const code = `import { part } from './part.js';\nexport const afterFind = () => [${version}, part];`;
      writeFileSync(join(dir, 'job.hook.js'), code);
      expect((await loadApp([dir])).hooks[0]?.handler()).toEqual([version, version]);
    }
  });

  test('pair actions with their declarations, and warn of what is left over', async () => {
    const { object, problems } = await load({
      'job.object.yml': `${JOB}\nactions:\n  close: { type: record }\n  idle: {}`,
      'job.action.ts': `export const close = { type: 'global', label: 'Shut', handler() {} };
export const count = { params: { since: { type: 'date' } }, handler() {} };
export function idel() {}`,
    });
    const actions = [...object('job').actions.values()];
    expect(actions.map(({ name, type, label, params }) => [name, type, label, [...params.keys()]])).toEqual([
      ['close', 'record', 'Shut', []],
      ['count', 'global', 'Count', ['since']],
    ]);
    expect(problems).toEqual(
      lines(
        /^job.action.ts:3:\d+ warning: .*Did you mean "idle"/,
        /^job.object.yml:9:3 warning: .*"idle" has no handler/,
      ),
    );
  });
});

test('a hook file for an unknown object is an error, and an action file a warning', async () => {
  const { problems } = await load({ 'job.object.yml': JOB, 'jobs.hook.ts': '', 'jobs.action.ts': '' });
  expect(problems).toEqual(lines(/^jobs.action.ts:1:1 warning: /, /^jobs.hook.ts:1:1 error: .*Did you mean "job"/));
});

test.each([
  ['job.hook.mjs', 'export function beforeCreate() {}'],
  ['job.hook.cjs', 'exports.beforeCreate = () => {};'],
  ['job.hook.mts', 'export const hooks: object = { beforeCreate() {} };\nexport default hooks;'],
])('%s gives its hook', async (name, code) => {
  const { app } = await loadClean({ 'job.object.yml': JOB, [name]: code });
  expect(app.hooks.map(({ event }) => event)).toEqual(['beforeCreate']);
});

test.each([
  'export const hooks = { beforeDelete() {} };',
  'class Hooks { beforeDelete() {} }\nexport default new Hooks();',
])('hooks that would be passed over are an error: %s', async (code) => {
  const { problems } = await load({ 'job.object.yml': JOB, 'job.hook.ts': code });
  expect(problems).toEqual(lines(/error: The hooks in .* would never be called/));
});
