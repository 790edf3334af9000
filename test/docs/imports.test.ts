import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { writeFiles } from '../support/app.js';

function check(files: Record<string, string>) {
  const dir = writeFiles(Object.fromEntries(Object.entries(files).map(([name, text]) => [`src/${name}.ts`, text])));
  const { status, stderr } = spawnSync(process.execPath, ['scripts/check-imports.js', dir], { encoding: 'utf8' });
  return { status, stderr };
}

test.each([
  [{ 'model/a': "import { b } from '../engine/b.js';" }, 'src/model/a.ts:1: model must not import from engine'],
  [{ 'console/a': "import { b } from '../model/ui/b.js';" }, 'console talks to the gateway over HTTP only'],
  [{ 'other/a': "import { b } from '../model/b.js';" }, 'give "other" a level'],
  [{ 'graphql/a': "import { b } from 'graphql/execution/collectFields.js';" }, 'may change with any version'],
  [
    {
      'model/a': "import {\n  b,\n  type B,\n} from './b.js';",
      'model/b': "export { c } from './c.js';",
      'model/c': "import './a.js';",
    },
    'import each other at run time: model/a → model/b → model/c → model/a.',
  ],
  [{ 'storage/sql/expressions': '' }, 'has other files than'],
])('the import check refuses %j', (files, message) => {
  expect(check(files)).toEqual({ status: 1, stderr: expect.stringContaining(message) });
});

test.each(["import type { A } from './a.js';", "export const load = () => import('./a.js');"])(
  'the import check sees no cycle in %s',
  (text) => {
    expect(check({ 'model/a': "import { b } from './b.js';", 'model/b': text })).toEqual({ status: 0, stderr: '' });
  },
);
