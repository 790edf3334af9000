// This folder connects to a PostgreSQL server or the embedded PGlite, behind the interfaces of `database.ts`.

import { SetupError } from '../../common/errors.js';
import type { Limits } from '../../common/limits.js';
import { type Logger, terminalLogger } from '../../common/logger.js';
import type { ConnectionConfig } from '../../metadata/connection-config.js';
import type { Database } from './database.js';

export interface DatabaseOptions {
  /** A PostgreSQL server. Without it, the database is embedded. */
  readonly url?: string;
  /** The same server without a pooler, which would break LISTEN. */
  readonly listenUrl?: string;
  /** Streaming replicas of the server. */
  readonly replicaUrls?: readonly string[];
  /** Where the embedded database lives: `.objectgate` by default, or `memory://` to keep nothing. */
  readonly dataDir?: string;
  /** The most connections to each server: 10 by default. */
  readonly poolSize?: number;
  /** Overrides what the probe detects. */
  readonly connection?: ConnectionConfig;
  readonly limits: Limits;
  readonly logger?: Logger;
}

/** Opens the server at `url`, or the embedded database. Rejects with a `SetupError` if it is unusable. */
export async function openDatabase(options: DatabaseOptions): Promise<Database> {
  const { url, replicaUrls = [], dataDir, limits, logger = terminalLogger } = options;
  if (url) {
    const { openServers } = await import('./cluster.js');
    return openServers(url, options, logger);
  }
  if (replicaUrls.length > 0) throw new SetupError('Replicas need a PostgreSQL server: give --database too.');
  const { openEmbedded } = await import('./embedded.js');
  const database = await openEmbedded(dataDir ?? '.objectgate', limits, logger);
  return { ...database, announce: async (log) => log.info({}, `Using ${database.description}.`) };
}
