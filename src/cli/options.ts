import { type Command, InvalidArgumentError, Option } from 'commander';
import { SetupError } from '../common/errors.js';
import { type Logger, terminalLogger } from '../common/logger.js';
import type { Data } from '../common/values.js';
import type { Session } from '../engine/session.js';
import { claimOption } from './claims.js';

export interface DatabaseFlags {
  readonly database?: string;
  readonly dataDir?: string;
}

export interface CallerFlags extends DatabaseFlags {
  readonly dir: string;
  readonly user?: string;
  readonly roles?: readonly string[];
  readonly claim?: Data;
}

export const commaSeparated = (text: string): string[] =>
  text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${min} to ${max}.`);
  };
}

export const choice = (flags: string, description: string, values: readonly string[]): Option =>
  new Option(flags, description).choices(values);

export function withDatabaseFlags(command: Command): Command {
  const url = new Option('--database <url>', 'a PostgreSQL server (default: DATABASE_URL, else embedded)');
  return command
    .addOption(url.conflicts('dataDir'))
    .option('--data-dir <dir>', 'where the embedded database lives (default: .objectgate)');
}

export function withCallerFlags(command: Command): Command {
  return withDatabaseFlags(command)
    .option('--dir <dir>', 'the directory of the app', 'schemas')
    .option('--user <id>', 'run as this user, and not as the system')
    .option('--roles <a,b>', 'run with these roles, and not as the system', commaSeparated)
    .addOption(claimOption());
}

/** A flag wins over the environment, so `--data-dir` means the embedded database. */
export function appOptions(dir: string, { database, dataDir }: DatabaseFlags): { dir: string } & DatabaseFlags {
  return dataDir ? { dir, dataDir } : { dir, database: database || process.env.DATABASE_URL || undefined };
}

/** Keeps warnings out of a command's output. `check` lists them. */
const quietLogger: Logger = { ...terminalLogger, info() {}, warn() {} };

export async function withSession<T>(flags: CallerFlags, work: (session: Session) => Promise<T>): Promise<T> {
  const [{ openApp, startApp }, { callerFrom }, { openSession }] = await Promise.all([
    import('../startup.js'),
    import('../engine/context.js'),
    import('../engine/session.js'),
  ]);
  const { user, roles, claim: claims } = flags;
  const isSystem = user === undefined && !roles;
  if (isSystem && claims) throw new SetupError('--claim describes a caller, so it needs --user or --roles.');
  const { app, database } = await openApp(appOptions(flags.dir, flags));
  try {
    const { runtime } = await startApp(app, database, quietLogger);
    const caller = callerFrom({ isSystem, userId: user, roles, claims });
    const session = openSession(runtime, caller);
    const result = await work(session).finally(() => runtime.audit.settled());
    for (const { message } of session.warnings) console.error(`Warning: ${message}`);
    return result;
  } finally {
    await database.close();
  }
}
