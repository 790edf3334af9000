import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { splitPair } from './claims.js';
import { type CallerFlags, choice, withCallerFlags, withSession } from './options.js';

const FORMATS = ['table', 'json', 'csv', 'xlsx', 'pdf'] as const;

export type ReportFormat = (typeof FORMATS)[number];

export interface ReportFlags extends CallerFlags {
  readonly param?: readonly [string, string][];
  readonly filter?: string;
  readonly details?: boolean;
  readonly output?: string;
  readonly format?: ReportFormat;
}

const addPair = (text: string, earlier: [string, string][] = []): [string, string][] => [...earlier, splitPair(text)];

export const parameterOption = (): Option =>
  new Option('--param <name=value>', 'a parameter; repeat it for others, or for a list').argParser(addPair);

export function addReportCommand(program: Command): void {
  const command = program
    .command('report')
    .description('Run a saved report')
    .argument('<name>', 'the report to run')
    .addOption(parameterOption())
    .option('--filter <query>', 'further conditions, such as "status=open price>100"')
    .option('--details', 'the records of a summary, in place of its groups')
    .option('--output <file>', 'the file to write (default: standard output)')
    .addOption(choice('--format <format>', "(default: by the file's name, else table)", FORMATS));
  withCallerFlags(command).action(async (name: string, flags: ReportFlags) => {
    const extension = flags.output === undefined ? '.table' : extname(flags.output).toLowerCase();
    const format = flags.format ?? FORMATS.find((one) => `.${one}` === extension);
    if (!format) return command.error(`error: the name of ${flags.output} does not tell its format; say --format`);
    if ((format === 'xlsx' || format === 'pdf') && !flags.output && process.stdout.isTTY) {
      command.error(`error: a ${format} file cannot be shown in a terminal; name a file with --output`);
    }
    const { report } = await import('./report-run.js');
    return withSession(flags, (session) => report(session, name, format, flags));
  });
}
