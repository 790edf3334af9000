#!/usr/bin/env node
import { CommanderError } from 'commander';
import { GatewayError, SetupError } from '../common/errors.js';
import { createProgram } from './program.js';

const FAILED = 1;
const WRONG_USAGE = 2;

// It is not a failure when a reader such as `head` closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
  else {
    if (error instanceof GatewayError) console.error(`${error.code}: ${error.message}`);
    else console.error(error instanceof SetupError ? error.message : error);
    process.exitCode = FAILED;
  }
}
