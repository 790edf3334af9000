import type { Logger } from './common/logger.js';
import { createRuntime, type Runtime } from './engine/runtime.js';
import { loadDataFiles } from './engine/seeding.js';
import type { ConfigInput } from './metadata/config.js';
import { type App, loadApp } from './metadata/load.js';
import { formatProblem, isError, MetadataError, type Problem } from './metadata/problems.js';
import type { Database } from './storage/connection/database.js';
import { openDatabase } from './storage/connection/open.js';
import { migrate } from './storage/migrations/migrate.js';

export interface AppOptions {
  /** Where the metadata files are: `schemas` by default. Earlier directories load first. */
  readonly dir?: string | readonly string[];
  /** The URL of a PostgreSQL server. Without one, the database is embedded. */
  readonly database?: string | Database;
  /** Where the embedded database lives: `.objectgate` by default, or `memory://` to keep nothing. */
  readonly dataDir?: string;
  /** Settings that override those of the config file. */
  readonly config?: ConfigInput;
}

export const dirsOf = ({ dir = 'schemas' }: AppOptions): string[] => [dir].flat();

/** Rejects with a `MetadataError` when the files cannot be served. */
export async function loadCheckedApp(options: AppOptions): Promise<App> {
  const app = await loadApp(dirsOf(options), { config: options.config });
  if (app.problems.some(isError)) throw new MetadataError(app.problems);
  return app;
}

/** A database that was passed in open stays open: its owner closes it. */
export async function connect({ database, dataDir }: AppOptions, { config }: App): Promise<Database> {
  if (typeof database === 'object') return { ...database, close: async () => {} };
  return openDatabase({ url: database, dataDir, poolSize: config.pool_size, limits: config.limits });
}

export interface Started {
  readonly app: App;
  readonly runtime: Runtime;
  /** Of the files, and of the data records that were skipped. */
  readonly warnings: readonly Problem[];
}

/** Brings the tables up to date and loads the data files. `prepare` may add hooks, which those records then pass. */
export async function startApp(app: App, database: Database, logger: Logger, prepare?: (runtime: Runtime) => void): Promise<Started> {
  const { catalog, config } = app;
  const runtime = createRuntime({ catalog, config, database, logger });
  for (const { event, object, handler } of app.hooks) runtime.hooks.add(event, object, handler);
  prepare?.(runtime);
  const migration = await migrate(database, catalog);
  for (const warning of migration.warnings) logger.warn({}, warning);
  const warnings = [...app.problems, ...(await loadDataFiles(runtime, app.dataFiles))];
  for (const warning of warnings) logger.warn({}, formatProblem(warning));
  return { app, runtime, warnings };
}
