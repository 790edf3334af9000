// Holds the direction of imports between the folders of src/. Biome matches only the text of an import, and so
// cannot tell src/files from src/metadata/files.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

/** Each may import from its own level and earlier ones. */
const LEVELS = [
  ['common'],
  ['fields'],
  ['model'],
  ['query'],
  ['metadata'],
  ['access'],
  ['storage'],
  ['engine'],
  ['notifications'],
  ['search', 'workflows', 'reports', 'transfer', 'files', 'live'],
  ['graphql'],
  ['server'],
  ['startup'],
  ['gateway'],
  ['codegen'],
  ['cli', 'index'],
];
/** A client of the public API: it shares only `common` and the types of the API's answers with the others. */
const APART = 'console';
const ANSWER_TYPES = /^import type .* from '[./]+model\/ui\//;
const RELATIVE_IMPORT = /(?:\bfrom |\bimport ?\(?)'(\.\.?\/[^']+)'/g;

const partOf = (path) => relative('src', path).split(sep)[0].replace(/\..*/, '');
const levelOf = (part) => LEVELS.findIndex((level) => level.includes(part));

function faultOf(from, to) {
  if (from === to || (from === APART && to === 'common')) return undefined;
  if (from === APART || to === APART) return `${APART} talks to the gateway over HTTP only`;
  const unknown = [from, to].find((part) => part && levelOf(part) < 0);
  if (unknown) return `give "${unknown}" a level in scripts/check-imports.js`;
  return levelOf(to) > levelOf(from) ? `${from} must not import from ${to}, which comes later` : undefined;
}

for (const name of readdirSync('src', { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = join('src', name);
  for (const [index, line] of readFileSync(file, 'utf8').split('\n').entries()) {
    for (const [, target] of line.matchAll(RELATIVE_IMPORT)) {
      const fault = faultOf(partOf(file), partOf(join(dirname(file), target)));
      if (!fault || (partOf(file) === APART && ANSWER_TYPES.test(line))) continue;
      console.error(`${file}:${index + 1}: ${fault}.`);
      process.exitCode = 1;
    }
  }
}
