import type { Command } from 'commander';
import type { Session } from '../engine/session.js';
import { FORMATS } from '../transfer/formats.js';
import type { ImportOptions } from '../transfer/import.js';
import { recordCount, requireObject } from './objects.js';
import { type CallerFlags, choice, commaSeparated, wholeNumber, withCallerFlags, withSession } from './options.js';
import { ProgressBar } from './progress.js';

type ImportFlags = CallerFlags & ImportOptions;

const year = wholeNumber(1000, 9900);

export function addImportCommand(program: Command): void {
  const command = program
    .command('import')
    .description('Store the records of a file: all of them, or none')
    .argument('<object>', 'the object of the records')
    .argument('<file>', 'a CSV, XLSX, JSON, JSON Lines or YAML file')
    .option('--dry-run', 'check every row, and store nothing')
    .option('--upsert-on <a,b>', 'update the records that have the same values in these unique fields', commaSeparated)
    .option('--ignore <a,b>', 'skip these columns', commaSeparated)
    .addOption(choice('--format <format>', "the file's format (default: by its name)", FORMATS))
    .option('--encoding <name>', "the file's encoding (default: UTF-8, UTF-16 or Windows-1252, as found)")
    .option('--sheet <name>', 'the sheet of a workbook (default: the one whose header fits best)')
    .addOption(choice('--date-order <order>', 'the order of day, month and year', ['dmy', 'mdy', 'ymd']))
    .option('--first-year <year>', 'the earliest year that two digits stand for (default: 1969)', year)
    .option('--time-zone <name>', 'the zone of times without an offset, such as Europe/Oslo (default: UTC)')
    .addOption(choice('--decimal <mark>', 'the decimal mark, where 1,234 leaves it open', ['point', 'comma']))
    .addOption(choice('--percent <style>', 'whether 15% is stored as 15 or 0.15', ['whole', 'fraction']));
  withCallerFlags(command).action((name: string, file: string, flags: ImportFlags) =>
    withSession(flags, (session) => run(session, name, file, flags)),
  );
}

async function run(session: Session, name: string, file: string, flags: ImportFlags): Promise<void> {
  const { importFile } = await import('../transfer/import.js');
  const object = requireObject(session, name);
  const bar = new ProgressBar();
  const count = await importFile(session, object, file, {
    ...flags,
    onProgress: (done, total) => bar.show(done, total),
    onNotice(text) {
      bar.clear();
      console.error(text);
    },
  }).finally(() => bar.clear());
  const records = recordCount(count, object);
  console.log(flags.dryRun ? `Would import ${records}. Nothing was changed.` : `Imported ${records}.`);
}
