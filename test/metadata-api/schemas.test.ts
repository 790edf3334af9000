import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { Ajv } from 'ajv';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { FILE_SHAPES } from '../../src/metadata/json-schema/file-shapes.js';
import { runCli } from '../support/cli.js';
import { scratchDir } from '../support/database.js';

const require = createRequire(import.meta.url);
const ajv = new Ajv({ strictTypes: false, code: { optimize: false }, inlineRefs: false });
const shipped = (kind: string) => require(`objectgate/schemas/${kind}.json`);

function faults(schema: object, content: unknown) {
  const validate = ajv.compile(schema);
  return validate(content) ? [] : validate.errors;
}

it('ships a valid schema for every kind of file', () => {
  for (const kind of Object.keys(FILE_SHAPES)) expect(ajv.validateSchema(shipped(kind)), kind).toBe(true);
});

it("accepts the demo's files", () => {
  const names = readdirSync('schemas', { recursive: true, encoding: 'utf8' }).filter((name) =>
    /\.yml$|^i18n.*\.json$/.test(name),
  );
  expect(names.length).toBeGreaterThan(20);
  for (const name of names) {
    const kind = name.startsWith('i18n') ? 'i18n' : (name.split('.').at(-2) ?? '');
    expect(faults(shipped(kind), parse(readFileSync(join('schemas', name), 'utf8'))), name).toEqual([]);
  }
});

it.each([
  ['object', { lable: 'Task', fields: {} }],
  ['object', { fields: { a: { type: 'txet' } } }],
  ['object', { fields: { a: { type: 'text', requird: true } } }],
  ['object', { actions: { go: { params: { a: { min_length: 'long' } } } } }],
  ['permission', { object_permissions: { raed: ['admin'] } }],
  ['validation', { rules: [{ type: 'state_machine' }] }],
  ['i18n', { fields: { a: { lable: 'A' } } }],
  ['config', { limits: { body_byte: 1 } }],
])('marks a mistake in a file of the kind %s: %j', (kind, content) => {
  expect(faults(shipped(kind), content)).not.toEqual([]);
});

it('has init point each file and the editor at schemas that accept what it writes', async () => {
  const cwd = scratchDir();
  expect((await runCli(['init'], { cwd })).code).toBe(0);
  const dir = join(cwd, 'schemas');
  const settings = JSON.parse(readFileSync(join(cwd, '.vscode/settings.json'), 'utf8'));
  const patterns = Object.entries(settings['yaml.schemas']).map(([path, globs]) => [resolve(cwd, path), globs]);
  for (const name of readdirSync(dir)) {
    const text = readFileSync(join(dir, name), 'utf8');
    const schema = resolve(dir, /^# yaml-language-server: \$schema=(.+)/.exec(text)?.[1] ?? '');
    expect(faults(require(schema), parse(text)), name).toEqual([]);
    expect(patterns).toContainEqual([schema, expect.arrayContaining([name.replace(/^\w+/, '*')])]);
  }
});
