// Bundles src/console into dist/console: hashed assets, and a manifest of those that the page starts with.
import { rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { build } from 'esbuild';

const ENTRIES = { script: 'src/console/main.tsx', styles: 'src/console/styles.css', icon: 'src/console/icon.svg' };

export async function buildConsole() {
  rmSync('dist/console', { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints: Object.values(ENTRIES),
    outdir: 'dist/console/assets',
    entryNames: '[name]-[hash]',
    loader: { '.woff2': 'file', '.svg': 'copy' },
    format: 'esm',
    target: 'es2022',
    legalComments: 'linked',
    bundle: true,
    splitting: true,
    minify: true,
    metafile: true,
  });
  const { outputs } = metafile;
  const outputOf = (entry) =>
    Object.keys(outputs).find((path) => outputs[path].entryPoint === entry || entry in outputs[path].inputs);
  const preloads = outputs[outputOf(ENTRIES.script)].imports.filter(({ kind }) => kind === 'import-statement');
  const manifest = {
    ...Object.fromEntries(Object.entries(ENTRIES).map(([name, entry]) => [name, basename(outputOf(entry))])),
    preloads: preloads.map(({ path }) => basename(path)),
    assets: Object.keys(outputs).map((path) => basename(path)),
  };
  writeFileSync('dist/console/manifest.json', JSON.stringify(manifest, null, 2));
}
