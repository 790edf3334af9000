import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const [page] = readFileSync('docs/architecture.md', 'utf8').split('## Tests');
const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((name) => /\.tsx?$/.test(name));
const mainFiles = sources.filter((name) => readFileSync(join('src', name), 'utf8').startsWith('// This folder '));

test('the architecture page names only paths that exist, and every top-level folder', () => {
  const paths = Array.from(page.matchAll(/`([\w-]+\/[\w./-]*)`/g), ([, path]) => path);
  expect(paths.filter((path) => !existsSync(path) && !existsSync(join('src', path)))).toEqual([]);
  const folders = new Set(sources.flatMap((name) => /^[^/]+\//.exec(name) ?? []));
  expect([...folders].filter((folder) => !paths.includes(folder))).toEqual([]);
});

test('one file in each folder says what the folder is for', () => {
  expect(mainFiles.map(dirname).sort()).toEqual([...new Set(sources.map(dirname))].sort());
});
