// Runs a script on Node 22 or later, which PostGraphile needs: on this Node, or else on conda-forge's build.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

const PREFIX = resolve('bench/.node');

function findNode() {
  if (Number.parseInt(process.versions.node, 10) >= 22) return process.execPath;
  const node = resolve(PREFIX, 'bin/node');
  if (!existsSync(node)) {
    spawnSync('micromamba', ['create', '-qy', '-p', PREFIX, '-c', 'conda-forge', 'nodejs=22'], { stdio: 'inherit' });
  }
  if (existsSync(node)) return node;
  console.error('This needs Node 22 or later. Run it with that, or put micromamba on the PATH to have it fetched.');
  process.exit(1);
}

process.exitCode = spawnSync(findNode(), process.argv.slice(2), { stdio: 'inherit' }).status ?? 1;
