import type { Limits } from '../../common/limits.js';
import type { Database } from './database.js';

export interface DatabaseOptions {
  /** A PostgreSQL server. Without it, the database is embedded. */
  readonly url?: string;
  /** The same server without a pooler in between, which would not pass LISTEN on. */
  readonly listenUrl?: string;
  /** Where the embedded database lives: `.objectgate` by default, or `memory://` to keep nothing. */
  readonly dataDir?: string;
  /** The most connections to a server: 10 by default. */
  readonly poolSize?: number;
  readonly limits: Limits;
}

/** Rejects with a `SetupError` that says why the database cannot be used. */
export async function openDatabase({ url, listenUrl, dataDir, poolSize, limits }: DatabaseOptions): Promise<Database> {
  if (url) {
    const { openServer } = await import('./server.js');
    const database = await openServer(url, poolSize, limits);
    if (!listenUrl) return database;
    const direct = await openServer(listenUrl, 1, limits).catch(async (error: unknown) => {
      await database.close();
      throw error;
    });
    return { ...database, listen: direct.listen, close: () => direct.close().finally(database.close) };
  }
  const { openEmbedded } = await import('./embedded.js');
  return openEmbedded(dataDir ?? '.objectgate', limits);
}
