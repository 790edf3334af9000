// Compiles src/ into dist/, and makes the command executable, which tsc does not.
import { spawnSync } from 'node:child_process';
import { chmodSync, existsSync, readFileSync } from 'node:fs';

const { status } = spawnSync('tsc -p tsconfig.json', { stdio: 'inherit', shell: true });
const { bin } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const file of Object.values(bin).filter(existsSync)) chmodSync(file, 0o755);
process.exitCode = status ?? 1;
