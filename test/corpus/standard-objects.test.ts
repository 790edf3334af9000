import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { checkDataFiles } from '../../src/metadata/data-checks.js';
import { loadApp } from '../../src/metadata/load.js';
import { formatProblem, isError } from '../../src/metadata/problems.js';
import { load } from '../metadata/files.js';

/** The pages mark only where an example starts. It ends at the first line that is not YAML. */
function examplesIn(page: string) {
  const text = readFileSync(`../shared/standard/${page}`, 'utf8');
  return Array.from(text.matchAll(/^( *)yaml\n((?:(?:\1(?:[a-z_]+:| |#).*)?\n)+)/gm), ([, indent, body = '']) =>
    body.replace(new RegExp(`^${indent}`, 'gm'), '').replace(/^ *•.*/gm, ''),
  );
}

const ROOT_KEYS = ['name', 'fields', 'indexes', 'ai'];

describe.each([
  ['object.txt', 13],
  ['data-modeling.txt', 8],
])('%s', (page, count) => {
  const examples = examplesIn(page);

  test('has its examples found', () => expect(examples).toHaveLength(count));

  test.each(examples.map((text, index) => [index + 1, text]))('example %i loads', async (_, text) => {
    const written = parse(text);
    const isWhole = ROOT_KEYS.some((key) => key in written);
    const { object, problems } = await load({ 'sample.object.yml': isWhole ? text : stringify({ fields: written }) });
    expect(problems.filter((problem) => / error: |Unknown key/.test(problem))).toEqual([]);
    const declared = Object.keys((isWhole ? written.fields : written) ?? {});
    expect([...object(written.name ?? 'sample').fields.keys()]).toEqual(expect.arrayContaining(declared));
  });
});

test.each([
  ['corpus/enterprise-erp', 19, 0],
  ['corpus/project-tracker', 3, 1],
  ['chinook/app', 9, 0],
])('%s loads without errors', async (dir, objects, invalidRecords) => {
  const app = await loadApp([`../shared/${dir}`]);
  expect(app.problems.filter(isError).map(formatProblem)).toEqual([]);
  expect(app.catalog.objects.size).toBe(objects);
  expect(checkDataFiles(app).map(formatProblem)).toHaveLength(invalidRecords);
});
