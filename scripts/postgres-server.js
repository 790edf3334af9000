import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

// Stops the server and removes its files once standard input closes, which even `kill -9` of this process does.
const JANITOR = `trap '' INT TERM HUP; read _; "$1" stop -s -D "$2/data" -m immediate; rm -rf "$2"`;

function findBinaries() {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS).sort((a, b) => b - a) : [];
  const places = [
    ...(process.env.PATH ?? '').split(delimiter),
    ...versions.map((version) => join(DEBIAN_VERSIONS, version, 'bin')),
  ];
  const found = places.find((place) => ['initdb', 'pg_ctl', 'postgres'].every((name) => existsSync(join(place, name))));
  if (!found)
    throw new Error('PostgreSQL is not installed: initdb is not on the PATH. On Debian, install "postgresql".');
  return found;
}

/** PostgreSQL refuses to run as root. */
function findAccount() {
  if (process.getuid?.() !== 0) return {};
  const user = spawnSync('id', ['postgres']).status === 0 ? 'postgres' : 'nobody';
  const id = (flag) => Number(execFileSync('id', [flag, user], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/**
 * Starts a throwaway PostgreSQL on a free loopback port. It goes away on `stop()`, or when this process ends.
 * Its time zone and date style are unusual on purpose, so that nothing can come to rely on the defaults.
 *
 * @param {Record<string, string | number>} settings Added to postgresql.conf.
 * @returns {Promise<{ url: string, stop(): Promise<void> }>}
 */
export async function startPostgres(settings = {}) {
  const binaries = findBinaries();
  const account = findAccount();
  const home = mkdtempSync(join(tmpdir(), 'objectgate-postgres-'));
  if (account.uid !== undefined) chownSync(home, account.uid, account.gid);
  const options = { ...account, cwd: home, env: { PATH: process.env.PATH, LC_ALL: 'C' } };
  const janitor = spawn('sh', ['-c', JANITOR, 'sh', join(binaries, 'pg_ctl'), home], {
    ...options,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const gone = once(janitor, 'exit');
  const stop = async () => {
    janitor.ref();
    janitor.stdin.end();
    await gone;
  };
  janitor.unref();
  janitor.stdin.unref();

  try {
    const run = (name, args) => execFileSync(join(binaries, name), args, { ...options, stdio: 'pipe' });
    const password = randomUUID();
    writeFileSync(join(home, 'password'), password);
    const login = ['--username=postgres', '--auth=scram-sha-256', '--pwfile=password'];
    run('initdb', ['-D', 'data', '--encoding=UTF8', '--locale=C', '--no-sync', ...login]);
    const port = await freePort();
    const all = {
      listen_addresses: '127.0.0.1',
      port,
      unix_socket_directories: '',
      timezone: 'America/Los_Angeles',
      datestyle: 'SQL, DMY',
      ...settings,
    };
    const lines = Object.entries(all).map(([name, value]) => `${name} = '${value}'\n`);
    writeFileSync(join(home, 'data', 'postgresql.conf'), lines.join(''), { flag: 'a' });
    run('pg_ctl', ['start', '--wait', '-D', 'data', '--log', 'log']);
    return { url: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
