import { once } from 'node:events';
import { basename, resolve } from 'node:path';
import { watch } from 'chokidar';
import { SetupError } from '../common/errors.js';
import type { Gateway } from '../gateway.js';
import { CONFIG_NAMES } from '../metadata/config.js';

/** Editors and version control write several files, or one file several times, for one change. */
const SETTLE_MS = 100;
const WATCHED_FILE = /\.(ya?ml|json|[cm]?[jt]s)$/;

/** Resolves, once it is watching, to a function that stops it. */
export async function reloadOnChange(
  gateway: Gateway,
  dir: string,
  dataDir = '.objectgate',
): Promise<() => Promise<void>> {
  const [root, data] = [resolve(dir), resolve(dataDir)];
  const ignored = (path: string): boolean =>
    path === data || (path !== root && /^(node_modules|\.git|\.objectgate)$/.test(basename(path)));
  const watcher = watch([root, ...CONFIG_NAMES.map((file) => resolve(file))], { ignoreInitial: true, ignored });
  let timer: NodeJS.Timeout | undefined;
  watcher.on('error', (error) => console.error('Changes may go unnoticed:', error));
  watcher.on('all', (_event, path) => {
    if (!WATCHED_FILE.test(path)) return;
    clearTimeout(timer);
    timer = setTimeout(() => reload(gateway), SETTLE_MS);
  });
  await once(watcher, 'ready');
  return () => {
    clearTimeout(timer);
    return watcher.close();
  };
}

async function reload(gateway: Gateway): Promise<void> {
  try {
    await gateway.reload();
    console.log('Reloaded.');
  } catch (error) {
    console.error(error instanceof SetupError ? error.message : error);
    console.error('The last good version is still being served.');
  }
}
