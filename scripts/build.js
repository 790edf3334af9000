// Bundles the console, compiles the rest of src/ into dist/, makes the command executable, which tsc does not, and
// writes the JSON Schemas for editors.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { buildConsole } from './build-console.js';

await buildConsole();

const { status } = spawnSync('tsc -p tsconfig.json', { stdio: 'inherit', shell: true });
const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const file of Object.values(bin).filter(existsSync)) chmodSync(file, 0o755);
process.exitCode = status ?? 1;

const { jsonSchemas } = await import('../dist/metadata/json-schema/json-schemas.js');
mkdirSync('dist/schemas', { recursive: true });
for (const [name, schema] of jsonSchemas()) writeFileSync(`dist/schemas/${name}`, JSON.stringify(schema, null, 2));
