import type { Limits } from '../../common/limits.js';
import type { Database } from './database.js';

export interface DatabaseOptions {
  /** A PostgreSQL server. Without it, the database is embedded. */
  readonly url?: string;
  /** Where the embedded database lives: `.objectgate` by default, or `memory://` to keep nothing. */
  readonly dataDir?: string;
  /** The most connections to a server: 10 by default. */
  readonly poolSize?: number;
  readonly limits: Limits;
}

/** Rejects with a `SetupError` that says why the database cannot be used. */
export async function openDatabase({ url, dataDir, poolSize, limits }: DatabaseOptions): Promise<Database> {
  if (url) {
    const { openServer } = await import('./server.js');
    return openServer(url, poolSize, limits);
  }
  const { openEmbedded } = await import('./embedded.js');
  return openEmbedded(dataDir ?? '.objectgate', limits);
}
