// This folder is the command line. Commands import the engine only when they run, to keep startup fast.

import { createRequire } from 'node:module';
import { Command } from 'commander';
import { addCheckCommand } from './check.js';
import { addCopyCommand } from './copy.js';
import { withEnvFile } from './environment.js';
import { addExportCommand } from './export.js';
import { addGenerateCommand } from './generate.js';
import { addImportCommand } from './import.js';
import { addInitCommand } from './init.js';
import { addMigrateCommand } from './migrate.js';
import { addPullCommand } from './pull.js';
import { addQueryCommand } from './query.js';
import { addReportCommand } from './report.js';
import { addSearchCommand } from './search.js';
import { addServerCommands } from './serve.js';
import { addTokenCommand } from './token.js';

/** Creates the `objectgate` command with all its subcommands. */
export function createProgram(): Command {
  const { version, description }: Record<string, string> = createRequire(import.meta.url)('../../package.json');
  const program = new Command('objectgate').description(String(description)).version(String(version)).exitOverride();
  addServerCommands(program);
  addCheckCommand(program);
  addSearchCommand(program);
  addQueryCommand(program);
  addInitCommand(program);
  addGenerateCommand(program);
  addMigrateCommand(program);
  addCopyCommand(program);
  addPullCommand(program);
  addImportCommand(program);
  addExportCommand(program);
  addReportCommand(program);
  addTokenCommand(program);
  for (const command of program.commands) if (command.name() !== 'init') withEnvFile(command);
  return program;
}
