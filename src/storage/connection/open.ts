import { SetupError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import { type Logger, terminalLogger } from '../../common/logger.js';
import type { Database } from './database.js';
import { withReplicas } from './replicas.js';

export interface DatabaseOptions {
  /** A PostgreSQL server. Without it, the database is embedded. */
  readonly url?: string;
  /** The same server without a pooler in between, which would not pass LISTEN on. */
  readonly listenUrl?: string;
  /** Streaming replicas of the server. */
  readonly replicaUrls?: readonly string[];
  /** Where the embedded database lives: `.objectgate` by default, or `memory://` to keep nothing. */
  readonly dataDir?: string;
  /** The most connections to each server: 10 by default. */
  readonly poolSize?: number;
  readonly limits: Limits;
  readonly logger?: Logger;
}

/** Rejects with a `SetupError` that says why the database cannot be used. */
export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const { url, listenUrl, replicaUrls = [], dataDir, poolSize, limits, logger = terminalLogger } = options;
  if (!url) {
    if (replicaUrls.length > 0) throw new SetupError('Replicas need a PostgreSQL server: give --database too.');
    const { openEmbedded } = await import('./embedded.js');
    return openEmbedded(dataDir ?? '.objectgate', limits, logger);
  }
  const { checkUrl, openServer } = await import('./server.js');
  for (const replicaUrl of replicaUrls) checkUrl(replicaUrl);
  const server = await openServer(url, poolSize, limits);
  let database = server;
  try {
    if (listenUrl) {
      const direct = await openServer(listenUrl, 1, limits);
      database = { ...server, listen: direct.listen, close: () => direct.close().finally(server.close) };
    }
    const openers = replicaUrls.map((replicaUrl) => () => openServer(replicaUrl, poolSize, limits));
    return openers.length > 0 ? await withReplicas(database, openers, logger) : database;
  } catch (error) {
    await database.close();
    throw error;
  }
}
