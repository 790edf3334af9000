import { resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../common/errors.js';
import { findConfigFiles, loadConfig } from '../metadata/config.js';
import { loadEnvFile, unreadEnvFiles } from '../metadata/env-file.js';
import { isError, MetadataError, Problems } from '../metadata/problems.js';

/** Adds `--env-file` to a command, and loads the env files before the command runs. */
export function withEnvFile(command: Command): void {
  command
    .option('--env-file <file>', 'read environment variables from this file; those that are set already win')
    .hook('preAction', loadEnvironment);
}

async function loadEnvironment(command: Command): Promise<void> {
  const { envFile, dir } = command.opts<{ envFile?: string; dir?: string }>();
  const place = command.registeredArguments.findIndex((argument) => argument.name() === 'dir');
  const dirs = [dir ?? command.processedArgs[place] ?? []].flat();
  const problems = new Problems();
  if (envFile !== undefined) loadEnvFile(resolve(envFile), problems);
  if (problems.list().some(isError)) throw new MetadataError(problems.list());
  // This reads "env_file". The command itself reports what is wrong with the config.
  await loadConfig(findConfigFiles(dirs, problems), {}, problems);
  applyVariables(command);
  const notices = unreadEnvFiles(dirs);
  if (process.env.OBJECTGATE_WORKER === undefined) for (const notice of notices) console.error(notice);
}

/** Commander read the options' variables before the env files were loaded. */
function applyVariables(command: Command): void {
  for (const option of command.options) {
    const [key, text] = [option.attributeName(), option.envVar && process.env[option.envVar]];
    if (!text || command.getOptionValueSource(key) !== 'default') continue;
    try {
      command.setOptionValueWithSource(key, option.parseArg?.(text, undefined) ?? text, 'env');
    } catch (error) {
      command.error(`error: ${option.envVar} is invalid. ${messageOf(error)}`);
    }
  }
}
