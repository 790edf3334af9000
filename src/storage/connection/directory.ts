import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { messageOf, SetupError } from '../../common/errors.js';

/** The embedded database's directory, locked for this process. */
export interface DataDirectory {
  /** Where PostgreSQL keeps its files. */
  readonly cluster: string;
  /** Call once PostgreSQL has started. Until then, a new cluster counts as incomplete. */
  markReady(): void;
  unlock(): void;
}

const CLAIM = /^(\d+)_(\d*)_[\da-f-]+$/;
const STAT_START_TIME = 19;

/** The start time, to detect a reused process id. Empty if unknown; null for a dead process. */
function startOf(pid: number): string | null {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? null : (fields[STAT_START_TIME] ?? '');
  } catch {
    return exists(pid) ? '' : null;
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error instanceof Error && 'code' in error && error.code === 'EPERM';
  }
}

/**
 * Each process writes its own claim and then looks for others. Of two that race, at least one sees the other, and
 * removing a dead process's claim never removes a live one, as it could with a single lock file.
 */
function lock(directory: string): () => void {
  const claims = join(directory, 'locks');
  const ours = `${process.pid}_${startOf(process.pid)}_${randomUUID()}`;
  const unlock = (): void => rmSync(join(claims, ours), { force: true });
  mkdirSync(claims, { recursive: true });
  writeFileSync(join(claims, ours), '');
  for (const claim of readdirSync(claims)) {
    const [, pid, started] = CLAIM.exec(claim) ?? [];
    if (claim === ours || !pid) continue;
    const running = startOf(Number(pid));
    if (running === started || running === '') {
      unlock();
      const holder = Number(pid) === process.pid ? 'another gateway in this process' : `process ${pid}`;
      throw new SetupError(
        `The data directory ${directory} is in use by ${holder}: stop it, or use another --data-dir.`,
      );
    }
    rmSync(join(claims, claim), { force: true });
  }
  return unlock;
}

export function claimDirectory(dataDir: string): DataDirectory {
  const directory = resolve(dataDir);
  const cluster = join(directory, 'pgdata');
  const halfMade = join(directory, 'pgdata.incomplete');
  let unlock: (() => void) | undefined;
  try {
    unlock = lock(directory);
    if (existsSync(halfMade)) rmSync(cluster, { recursive: true, force: true });
    if (!existsSync(cluster)) {
      writeFileSync(halfMade, '');
      mkdirSync(cluster, { mode: 0o700 });
    }
    return { cluster, markReady: () => rmSync(halfMade, { force: true }), unlock };
  } catch (error) {
    unlock?.();
    if (error instanceof SetupError) throw error;
    throw new SetupError(`Cannot use ${directory} as the data directory: ${messageOf(error)}.`, { cause: error });
  }
}
