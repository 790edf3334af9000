import type { Command } from 'commander';
import { terminalLogger } from '../common/logger.js';
import type { App } from '../metadata/load.js';
import { QUEUES } from '../storage/jobs/queues.js';
import type { Migration } from '../storage/migrations/migrate.js';
import { appOptions, type DatabaseFlags, wholeNumber, withDatabaseFlags } from './options.js';

interface MigrateFlags extends DatabaseFlags {
  readonly dryRun?: boolean;
  readonly allowDataLoss?: boolean;
  readonly lockTimeout?: number;
}

const secondsUpToADay = wholeNumber(1, 86_400);

export function addMigrateCommand(program: Command): void {
  withDatabaseFlags(program.command('migrate'))
    .description('Bring the tables up to date with the files')
    .argument('[dir]', 'the directory of the app', 'schemas')
    .option('--dry-run', 'print the SQL, and change nothing')
    .option('--allow-data-loss', 'also drop what has left the files, and clear the values that no longer fit')
    .option('--lock-timeout <seconds>', 'how long to wait for a table in use (default: 10)', secondsUpToADay)
    .action(run);
}

async function run(dir: string, flags: MigrateFlags): Promise<void> {
  const [{ openApp }, { migrate }, { JobStore }, { warnOfExposure }] = await Promise.all([
    import('../startup.js'),
    import('../storage/migrations/migrate.js'),
    import('../storage/jobs/store.js'),
    import('../storage/exposure.js'),
  ]);
  const { dryRun, allowDataLoss, lockTimeout } = flags;
  const { app, database } = await openApp(appOptions(dir, flags));
  const options = { dryRun, allowDataLoss, dataFiles: app.dataFiles, lockTimeoutMs: lockTimeout && lockTimeout * 1000 };
  try {
    console.error(`Using ${database.description}.`);
    print(await migrate(database, app.catalog, options), flags);
    if (dryRun) return;
    if (needsJobs(app)) await JobStore.open(database, Object.values(QUEUES));
    await warnOfExposure(database, terminalLogger);
  } finally {
    await database.close();
  }
}

/** The server would create the job tables at startup, but its database role may lack the privilege. */
const needsJobs = ({ catalog, ui }: App): boolean =>
  Boolean(process.env.OBJECTGATE_SMTP_URL) ||
  catalog.workflows.size > 0 ||
  [...catalog.objects.values()].some(({ semanticSearch }) => semanticSearch) ||
  [...ui.reports.values()].some(({ schedule }) => schedule);

/** Standard output is SQL and nothing else. */
function print({ statements, withheld, warnings }: Migration, { dryRun }: MigrateFlags): void {
  for (const statement of statements) console.log(`${statement};`);
  for (const statement of withheld)
    console.log(`-- Only with --allow-data-loss: ${statement.replace(/[\r\n]/g, ' ')};`);
  for (const warning of warnings) console.error(warning);
  if (statements.length === 0) console.error('The database is up to date.');
  else console.error(dryRun ? 'This was a dry run: nothing was changed.' : 'The database has been migrated.');
}
