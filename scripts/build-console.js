// Bundles src/console into dist/console: hashed assets, and a manifest of those that the page starts with.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

const ENTRIES = { script: 'src/console/main.tsx', styles: 'src/console/styles.css', icon: 'src/console/icon.svg' };

/** The bundle holds other people's code and a font, whose licences ask to travel with them. */
function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...packages].flatMap((dir) =>
    readdirSync(dir)
      .filter((name) => /^licen[cs]e/i.test(name))
      .map((name) => `${dir.split('node_modules/').at(-1)}\n\n${readFileSync(join(dir, name), 'utf8')}`),
  );
}

export async function buildConsole() {
  rmSync('dist/console', { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints: Object.values(ENTRIES),
    outdir: 'dist/console/assets',
    entryNames: '[name]-[hash]',
    loader: { '.woff2': 'file', '.svg': 'copy' },
    format: 'esm',
    target: 'es2022',
    legalComments: 'none',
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
  writeFileSync('dist/console/LICENSES.txt', licencesOf(Object.keys(metafile.inputs)).join('\n\n'));
  writeFileSync('dist/console/manifest.json', JSON.stringify(manifest, null, 2));
}
