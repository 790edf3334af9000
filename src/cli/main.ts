#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { GatewayError, SetupError } from '../common/errors.js';
import { addCheckCommand } from './check.js';
import { addCopyCommand } from './copy.js';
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

const FAILED = 1;
const WRONG_USAGE = 2;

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

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
  else {
    if (error instanceof GatewayError) console.error(`${error.code}: ${error.message}`);
    else console.error(error instanceof SetupError ? error.message : error);
    process.exitCode = FAILED;
  }
}
