import type { Command } from 'commander';
import { SetupError } from '../common/errors.js';
import type { Data } from '../common/values.js';
import { findConfigFiles, loadConfig } from '../metadata/config.js';
import { isError, MetadataError, Problems } from '../metadata/problems.js';
import { claimOption } from './claims.js';
import { readDevSecret } from './dev-secret.js';
import { commaSeparated, wholeNumber } from './options.js';

interface TokenFlags {
  readonly user: string;
  readonly roles?: readonly string[];
  readonly claim?: Data;
  readonly minutes: number;
  readonly dir: string;
  readonly dataDir?: string;
}

export function addTokenCommand(program: Command): void {
  program
    .command('token')
    .description('Print a JWT for trying permissions')
    .option('--user <id>', 'the id of the caller', 'dev')
    .option('--roles <a,b>', 'the roles of the caller', commaSeparated)
    .addOption(claimOption([['exp', '--minutes']]))
    .option('--minutes <n>', 'how long it lasts', wholeNumber(1, 10_000_000), 60)
    .option('--dir <dir>', 'the directory of the app, for its jwt settings', 'schemas')
    .option('--data-dir <dir>', 'where "dev" keeps its own secret (default: .objectgate)')
    .action(printToken);
}

async function printToken({ user, roles = [], claim = {}, minutes, dir, dataDir }: TokenFlags): Promise<void> {
  const { SECRET_ADVICE, Tokens } = await import('../access/tokens.js');
  const secret = process.env.OBJECTGATE_JWT_SECRET || readDevSecret(dataDir);
  if (!secret) {
    throw new SetupError(`Set OBJECTGATE_JWT_SECRET, or start "objectgate dev" here first. ${SECRET_ADVICE}`);
  }
  const problems = new Problems();
  const { config } = await loadConfig(findConfigFiles([dir], problems), {}, problems);
  if (problems.list().some(isError)) throw new MetadataError(problems.list());
  const { id_claim, roles_claim } = config.jwt;
  for (const name of Object.keys(claim)) {
    const flag = name === id_claim ? '--user' : [roles_claim].flat().includes(name) && '--roles';
    if (flag) throw new SetupError(`Use ${flag} for the claim "${name}".`);
  }
  const tokens = new Tokens({ secret }, config.jwt);
  if (!tokens.canIssue) throw new SetupError('The gateway would refuse this token: jwt.algorithms lacks HS256.');
  console.log((await tokens.issue({ id: user, roles, claims: claim, seconds: minutes * 60 })).token);
}
