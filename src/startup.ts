import type { TokenKeys } from './access/tokens.js';
import type { Logger } from './common/logger.js';
import { installEmbeddings } from './embeddings/install.js';
import { installAuditRetention } from './engine/audit/retention.js';
import type { Feature, StopReason } from './engine/feature.js';
import { createRuntime, type Runtime } from './engine/runtime.js';
import { loadDataFiles } from './engine/seeding.js';
import type { ConfigInput } from './metadata/config.js';
import { type App, type LoadAppOptions, loadApp } from './metadata/load.js';
import { formatProblem, isError, MetadataError, type Problem } from './metadata/problems.js';
import { installNotifications } from './notifications/notify.js';
import { installReports } from './reports/install.js';
import { readNativeColumns } from './storage/adoption/native-columns.js';
import type { Database } from './storage/connection/database.js';
import { openDatabase } from './storage/connection/open.js';
import { validateForeignKeys } from './storage/migrations/lookup-defaults.js';
import { migrate } from './storage/migrations/migrate.js';
import { installSubscriptions } from './subscriptions/feed.js';
import { installUploads } from './uploads/install.js';
import { installWorkflows } from './workflows/install.js';

/** Adds a feature's listeners, queues and schedules to a new runtime. The tables may not exist yet. */
type Install = (runtime: Runtime, app: App) => Feature | undefined;

/** Features prepare and start in this order. */
const FEATURES: readonly Install[] = [
  installSubscriptions,
  installUploads,
  installAuditRetention,
  installNotifications,
  installReports,
  installWorkflows,
  (runtime) => runtime.jobs.asFeature(runtime),
  installEmbeddings,
];

export interface AppOptions {
  /** Where the metadata files are: `schemas` by default. Earlier directories load first. */
  readonly dir?: string | readonly string[];
  /** The URL of a PostgreSQL server. Without one, the database is embedded. */
  readonly database?: string | Database;
  /** The URLs of streaming replicas of that server, for queries. By default `OBJECTGATE_REPLICA_URLS`. */
  readonly replicas?: readonly string[];
  /** Where the embedded database lives: `.objectgate` by default, or `memory://` to keep nothing. */
  readonly dataDir?: string;
  /** Settings that override those of the config file. */
  readonly config?: ConfigInput;
}

export const dirsOf = ({ dir = 'schemas' }: AppOptions): string[] => [dir].flat();

export function loadAppFiles(options: AppOptions, database: Database | undefined, more: LoadAppOptions): Promise<App> {
  const nativeColumns = database && readNativeColumns(database);
  return loadApp(dirsOf(options), { config: options.config, nativeColumns, ...more });
}

/** Loads the app, or rejects with a `MetadataError`. Adopted objects need `database` for their types. */
export async function loadCheckedApp(
  options: AppOptions,
  database?: Database,
  actions?: LoadAppOptions['actions'],
): Promise<App> {
  const app = await loadAppFiles(options, database, { actions });
  if (app.problems.some(isError)) throw new MetadataError(app.problems);
  return app;
}

/** Checks the files, then opens the database. A database that was passed in is left for its owner to close. */
export async function openApp(
  options: AppOptions,
  logger?: Logger,
  loaded?: App,
): Promise<{ app: App; database: Database }> {
  const app = loaded ?? (await loadCheckedApp(options));
  const { pool_size: poolSize, limits } = app.config;
  const database =
    typeof options.database === 'object'
      ? { ...options.database, close: async () => {} }
      : await openDatabase({
          url: options.database,
          listenUrl: process.env.OBJECTGATE_LISTEN_URL,
          replicaUrls: options.replicas,
          dataDir: options.dataDir,
          poolSize,
          connection: app.config.connection,
          limits,
          logger,
        });
  try {
    const adopts = [...app.catalog.objects.values()].some(({ managed }) => !managed);
    return { app: adopts ? await loadCheckedApp(options, database) : app, database };
  } catch (error) {
    await database.close();
    throw error;
  }
}

export interface StartedApp {
  readonly app: App;
  readonly runtime: Runtime;
  /** Warnings about the files and about skipped data records. */
  readonly warnings: readonly Problem[];
  /** Starts the background work. One-shot commands do not call this. */
  start(): Promise<void>;
  stop(reason: StopReason): Promise<void>;
}

/** Installs the features, migrates and loads the data files. Hooks that `prepare` adds apply to those records. */
export async function startApp(
  app: App,
  database: Database,
  logger: Logger,
  prepare?: (runtime: Runtime) => void,
  keys?: TokenKeys,
): Promise<StartedApp> {
  const { catalog, config } = app;
  const runtime = createRuntime({ catalog, config, database, logger }, keys);
  for (const { event, object, handler } of app.hooks) runtime.hooks.add(event, object, handler);
  prepare?.(runtime);
  const features = FEATURES.flatMap((install) => install(runtime, app) ?? []);
  const start = async (): Promise<void> => {
    for (const feature of features) await feature.start?.();
  };
  const stop = async (reason: StopReason): Promise<void> => {
    const idle = runtime.scheduler.stop();
    for (const feature of features) {
      await feature.stop?.(reason).catch((err: unknown) => logger.error({ err }, 'A feature did not stop cleanly.'));
    }
    await idle;
  };
  const migration = await migrate(database, catalog, { dataFiles: app.dataFiles });
  for (const warning of migration.warnings) logger.warn({}, warning);
  try {
    for (const feature of features) await feature.prepare?.();
    const warnings = [...app.problems, ...(await loadDataFiles(runtime, app.dataFiles))];
    for (const warning of warnings) logger.warn({}, formatProblem(warning));
    for (const warning of await validateForeignKeys(database, catalog)) logger.warn({}, warning);
    return { app, runtime, warnings, start, stop };
  } catch (error) {
    await stop('close');
    throw error;
  }
}
