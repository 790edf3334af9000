// Users depend on these names. After a change that is meant, update the files in `surface/` with
// `npx vitest run --project main test/core/surface.test.ts --update`, and read their diff.
import { readFileSync } from 'node:fs';
import { buildASTSchema, lexicographicSortSchema, parse, printSchema, visit } from 'graphql';
import { expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { buildSchema } from '../../src/graphql/schema.js';
import * as entry from '../../src/index.js';
import { loadCheckedApp } from '../../src/startup.js';

const lines = (items: string[]) => `${items.join('\n')}\n`;

test('the package exports the same values and types', async () => {
  // Types are gone at run time, so the names come from the source, which must list each of them.
  const source = readFileSync('src/index.ts', 'utf8');
  const lists = [...source.matchAll(/^export (type )?\{([^}]+)\}/gm)];
  expect(lists).toHaveLength(source.match(/^export /gm)?.length ?? 0);
  const names = lists.flatMap(([, , list = '']) => list.match(/\w+(?=\s*(,|$))/g) ?? []);
  await expect(lines(names.sort().map((name) => `${name in entry ? 'value' : 'type'} ${name}`))).toMatchFileSnapshot(
    'surface/exports.txt',
  );
});

test('the commands take the same arguments and flags', async () => {
  const commands = createProgram().commands.toSorted((a, b) => (a.name() < b.name() ? -1 : 1));
  const usages = commands.flatMap((command) => [
    `${[command.name(), ...command.aliases()].join('|')} ${command.usage()}`,
    ...command.options.map(({ flags }) => `  ${flags}`).sort(),
  ]);
  await expect(lines(usages)).toMatchFileSnapshot('surface/commands.txt');
});

test('the demo has the same GraphQL schema', async () => {
  const { catalog, config } = await loadCheckedApp({ dir: 'schemas' });
  const bare = visit(parse(printSchema(buildSchema(catalog, config))), {
    StringValue: (_node, key) => (key === 'description' ? null : undefined),
  });
  const sdl = printSchema(lexicographicSortSchema(buildASTSchema(bare)));
  await expect(`${sdl}\n`).toMatchFileSnapshot('surface/demo-schema.txt');
});
