import type { Command } from 'commander';
import { plural } from '../common/text.js';
import { checkDataFiles } from '../metadata/data-checks.js';
import { loadApp } from '../metadata/load.js';
import { checkKeySet } from '../metadata/permissions/token-checks.js';
import { displayPath, formatProblem, isError, Problems } from '../metadata/problems.js';

interface CheckOptions {
  readonly strict?: boolean;
  readonly json?: boolean;
}

export function addCheckCommand(program: Command): void {
  program
    .command('check')
    .description('Report every problem in the files, without a database')
    .argument('[dir]', 'the directory of the app', 'schemas')
    .option('--strict', 'fail on warnings too')
    .option('--json', 'print the result as JSON')
    .action(check);
}

async function check(dir: string, { strict, json }: CheckOptions): Promise<void> {
  const app = await loadApp([dir]);
  const found = new Problems();
  found.addAll([...app.problems, ...checkDataFiles(app), ...checkKeySet(app, process.env.OBJECTGATE_JWKS_URL)]);
  const problems = found.list();
  const objects = app.catalog.objects.size;
  const errors = problems.filter(isError).length;
  const warnings = problems.length - errors;
  const ok = errors === 0 && !(strict && warnings > 0);
  if (json) {
    const located = problems.map((problem) => ({ ...problem, file: displayPath(problem.file) }));
    console.log(JSON.stringify({ ok, objects, errors, warnings, problems: located }, null, 2));
  } else {
    const summary = `${plural(objects, 'object')}, ${plural(errors, 'error')}, ${plural(warnings, 'warning')}.`;
    console.log([...problems.map(formatProblem), summary].join('\n'));
  }
  if (!ok) process.exitCode = 1;
}
