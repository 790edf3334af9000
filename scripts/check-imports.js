// Checks the imports of src/: their direction between folders, and that files form no cycle at run time.
// Usage: node scripts/check-imports.js [folder that holds src/]
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';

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
  ['embeddings', 'workflows', 'reports', 'transfer', 'uploads', 'subscriptions'],
  ['graphql'],
  ['server'],
  ['startup'],
  ['gateway'],
  ['codegen'],
  ['cli', 'index'],
];
/** A client of the public API: it shares only `common` and the types of the API's answers with the others. */
const CONSOLE = 'console';

/** The files that import each other because they handle something recursive. No other cycle is allowed. */
const CYCLES = {
  'nested writes': ['batch', 'children', 'create', 'delete', 'update'].map((name) => `engine/write/${name}`),
  'scores, which are expressions and hold expressions': ['storage/search/scores', 'storage/sql/expressions'],
};

const IMPORT = /^(?:import|export)( type)?\s[^;'=]*?'([^']+)';|\bimport\('([^']+)'\)/gm;

const root = join(process.argv[2] ?? '.', 'src');
const problems = [];

/** `file` and the targets of its relative imports are paths below src/, without an extension. */
function importsOf(file, text) {
  return Array.from(text.matchAll(IMPORT), ({ 1: typeOnly, 2: fixed, 3: lazy, index }) => {
    const specifier = fixed ?? lazy;
    return {
      specifier,
      target: specifier.startsWith('.') ? join(dirname(file), specifier).replace(/\.js$/, '') : undefined,
      typeOnly: Boolean(typeOnly),
      lazy: Boolean(lazy),
      line: text.slice(0, index).split('\n').length,
    };
  });
}

const folderOf = (file) => file.split('/')[0];
const levelOf = (folder) => LEVELS.findIndex((level) => level.includes(folder));

function problemOf(file, { specifier, target, typeOnly }) {
  if (specifier.startsWith('graphql/'))
    return 'the modules inside graphql may change with any version; import "graphql"';
  if (!target || target.startsWith('..')) return undefined;
  const [from, to] = [folderOf(file), folderOf(target)];
  if (from === to) return undefined;
  if (from === CONSOLE && (to === 'common' || (typeOnly && target.startsWith('model/ui/')))) return undefined;
  if (from === CONSOLE || to === CONSOLE) return `${CONSOLE} talks to the gateway over HTTP only`;
  const unknown = [from, to].find((folder) => levelOf(folder) < 0);
  if (unknown) return `give "${unknown}" a level in scripts/check-imports.js`;
  return levelOf(to) > levelOf(from) ? `${from} must not import from ${to}, which comes later` : undefined;
}

/** The files that each file loads with it. */
const graph = new Map();
for (const name of readdirSync(root, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = name.replaceAll('\\', '/').replace(/\.tsx?$/, '');
  const imports = importsOf(file, readFileSync(join(root, name), 'utf8'));
  graph.set(
    file,
    imports.flatMap(({ target, typeOnly, lazy }) => (target && !typeOnly && !lazy ? target : [])),
  );
  for (const one of imports) {
    const problem = problemOf(file, one);
    if (problem) problems.push(`src/${name}:${one.line}: ${problem}.`);
  }
}

function reachableFrom(file) {
  const reached = new Set(graph.get(file));
  for (const next of reached) for (const target of graph.get(next) ?? []) reached.add(target);
  return reached;
}

function shortestCycle(start) {
  const paths = new Map([[start, [start]]]);
  for (const [file, path] of paths) {
    for (const target of graph.get(file) ?? []) {
      if (target === start) return [...path, start];
      if (!paths.has(target)) paths.set(target, [...path, target]);
    }
  }
}

const reachable = new Map(Array.from(graph.keys(), (file) => [file, reachableFrom(file)]));
const listed = (files) => files.toSorted().join(', ');
const found = new Set(
  Array.from(reachable, ([file, reached]) => listed([...reached].filter((other) => reachable.get(other)?.has(file)))),
);
found.delete('');
for (const [name, files] of Object.entries(CYCLES)) {
  if (found.delete(listed(files)) || !files.some((file) => graph.has(file))) continue;
  problems.push(`The cycle "${name}" has other files than scripts/check-imports.js lists.`);
}
for (const files of found) {
  const members = files.split(', ');
  const unlisted = members.filter((file) => !Object.values(CYCLES).flat().includes(file));
  const [cycle] = (unlisted.length > 0 ? unlisted : members).map(shortestCycle).sort((a, b) => a.length - b.length);
  problems.push(`These files import each other at run time: ${cycle.join(' → ')}.`);
}

for (const problem of problems) console.error(problem);
if (problems.length > 0) process.exitCode = 1;
