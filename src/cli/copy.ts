import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../common/errors.js';
import { openDatabase } from '../storage/connection/open.js';

interface CopyFlags {
  readonly dataDir: string;
  readonly to: string;
}

export function addCopyCommand(program: Command): void {
  program
    .command('copy')
    .description('Copy the embedded database into an empty database on a PostgreSQL server')
    .argument('[dir]', 'the directory of the app', 'schemas')
    .option('--data-dir <dir>', 'where the embedded database lives', '.objectgate')
    .requiredOption('--to <url>', 'the database on the server')
    .action(run);
}

async function run(dir: string, { dataDir, to }: CopyFlags): Promise<void> {
  if (!existsSync(join(dataDir, 'pgdata'))) throw new SetupError(`There is no embedded database in ${dataDir}.`);
  const [{ openApp }, { copyDatabase }] = await Promise.all([import('../startup.js'), import('../storage/copy.js')]);
  const { app, database: target } = await openApp({ dir, database: to });
  try {
    const source = await openDatabase({ dataDir, limits: app.config.limits });
    const counts = await copyDatabase(source, target, app.catalog).finally(() => source.close());
    for (const [table, count] of counts) if (count > 0) console.log(`${table}: ${count}`);
    console.error('The database has been copied.');
  } finally {
    await target.close();
  }
}
