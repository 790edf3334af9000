import type { Command } from 'commander';
import type { Session } from '../engine/session.js';
import { FORMATS, type Format, formatOfFile } from '../transfer/formats.js';
import { withDestination } from './destination.js';
import { recordCount, requireObject } from './objects.js';
import { type CallerFlags, choice, withCallerFlags, withSession } from './options.js';

interface ExportFlags extends CallerFlags {
  readonly filter?: string;
  readonly fields?: string;
  readonly orderBy?: string;
  readonly output?: string;
  readonly format?: Format;
}

export function addExportCommand(program: Command): void {
  const command = program
    .command('export')
    .description('Write the records of an object as CSV, XLSX, JSON, JSON Lines or YAML')
    .argument('<object>', 'the object to export')
    .option('--filter <filter>', 'a serial query such as "status=open price>100", or a JSON filter')
    .option('-f, --fields <fields>', 'the columns, such as "name,owner(email)" (default: every field)')
    .option('-o, --order-by <order>', 'the order, such as "!price,name" (default: by id)')
    .option('--output <file>', 'the file to write (default: standard output)')
    .addOption(choice('--format <format>', "(default: by the file's name, else csv)", FORMATS));
  withCallerFlags(command).action((name: string, flags: ExportFlags) => {
    const format = flags.format ?? (flags.output === undefined ? 'csv' : formatOfFile(flags.output));
    if (!format) return command.error(`error: the name of ${flags.output} does not tell its format; say --format`);
    if (format === 'xlsx' && !flags.output && process.stdout.isTTY) {
      command.error('error: a workbook cannot be shown in a terminal; name a file with --output');
    }
    return withSession(flags, (session) => run(session, name, format, flags));
  });
}

async function run(session: Session, name: string, format: Format, flags: ExportFlags): Promise<void> {
  const { exportRecords } = await import('../transfer/export.js');
  const { filter, fields, orderBy, output } = flags;
  const object = requireObject(session, name);
  const options = { format, filters: filter, fields, orderBy };
  const count = await withDestination(output, (destination) => exportRecords(session, object, options, destination));
  if (output && count !== undefined) console.error(`Exported ${recordCount(count, object)} to ${output}.`);
}
