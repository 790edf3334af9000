import type { Command } from 'commander';
import { type CallerFlags, withCallerFlags } from './options.js';

export function addQueryCommand(program: Command): void {
  const command = program
    .command('query')
    .description('Run a JSON or YAML query, and print the result as JSON')
    .argument('<file>', 'the file that holds the query, or - for standard input');
  withCallerFlags(command).action(async (file: string, flags: CallerFlags) => {
    const { printQuery } = await import('./query-run.js');
    await printQuery(file, flags);
  });
}
