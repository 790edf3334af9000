import { readFileSync } from 'node:fs';
import { parse, print, separateOperations } from 'graphql';
import { beforeAll, expect, it } from 'vitest';
import { checkDataFiles } from '../src/metadata/data-checks.js';
import { loadApp } from '../src/metadata/load.js';
import { startApp, type TestApp } from './support/app.js';

const examples = separateOperations(parse(readFileSync('schemas/examples.graphql', 'utf8')));

let app: TestApp;
beforeAll(async () => {
  app = await startApp('schemas');
});

it('checks clean, and loads every record', async () => {
  expect(checkDataFiles(await loadApp(['schemas']))).toEqual([]);
  expect(app.gateway.warnings).toEqual([]);
});

it('rolls the lines up to their order and its customer', async () => {
  expect(await app.data('{ customer(id: "grand-teapot") { tier revenue orders(limit: 1) { total due_on } } }')).toEqual(
    {
      customer: { tier: 'gold', revenue: 2256.6, orders: [{ total: 1380.6, due_on: '2026-03-21' }] },
    },
  );
});

it.each(Object.entries(examples))('answers the example %s with something to see', async (_, operation) => {
  const answers = Object.values(await app.data(print(operation), {}, { userId: 'dev', roles: ['admin'] }));
  expect(answers).not.toContainEqual(null);
  expect(answers).not.toContainEqual([]);
});
