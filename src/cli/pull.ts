import { join } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../common/errors.js';
import { defaultLimits } from '../common/limits.js';
import { openDatabase } from '../storage/connection/open.js';
import { writeNewFiles } from './new-files.js';
import { appOptions, commaSeparated, type DatabaseFlags, withDatabaseFlags } from './options.js';

interface PullFlags extends DatabaseFlags {
  readonly output: string;
  readonly schema?: readonly string[];
  readonly force?: boolean;
}

export function addPullCommand(program: Command): void {
  withDatabaseFlags(program.command('pull'))
    .description('Write object files for the tables of an existing database, without altering it')
    .option('--output <dir>', 'where the files go', 'schemas')
    .option('--schema <a,b>', 'the PostgreSQL schemas to read (default: public)', commaSeparated)
    .option('--force', 'replace files that exist')
    .action(run);
}

async function run(flags: PullFlags): Promise<void> {
  const [{ pull }, { stringify }] = await Promise.all([import('../storage/adoption/pull.js'), import('yaml')]);
  const { output, force } = flags;
  const { database: url, dataDir } = appOptions(output, flags);
  const database = await openDatabase({ url, dataDir, limits: defaultLimits });
  const schemas = flags.schema ?? [database.schema ?? 'public'];
  const { objects, unmapped } = await pull(database, schemas).finally(() => database.close());

  const files = new Map<string, string>();
  for (const [name, definition] of objects) {
    files.set(`${name}.object.yml`, stringify(definition, { aliasDuplicateObjects: false }));
  }
  writeNewFiles(output, files, 'name another --output, or replace them with --force', force);
  for (const name of files.keys()) console.log(`Wrote ${join(output, name)}`);
  if (unmapped.length > 0) console.log(['Could not map:', ...unmapped].join('\n- '));
  if (files.size === 0) {
    throw new SetupError(
      `There is no table to adopt in the schema ${schemas.join(' or ')}: check --database and --schema.`,
    );
  }
}
