import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { SetupError } from '../common/errors.js';
import { formatProblem } from '../metadata/problems.js';
import { writeNewFiles } from './new-files.js';

interface GenerateOptions {
  readonly source: string;
  readonly output: string;
}

export function addGenerateCommand(program: Command): void {
  program
    .command('generate')
    .description('Write TypeScript types and schema.graphql, without a database')
    .option('--source <dir>', 'the directory of the app', 'schemas')
    .option('--output <dir>', 'where the files go', 'src/generated')
    .action(generate);
}

function sourceFilesIn(dir: string): string[] {
  if (!statSync(dir, { throwIfNoEntry: false })?.isDirectory()) return [];
  const entries = readdirSync(dir, { withFileTypes: true });
  return entries.filter((entry) => entry.isFile() && /\.(ts|graphql)$/.test(entry.name)).map(({ name }) => name);
}

async function generate({ source, output }: GenerateOptions): Promise<void> {
  const [{ loadCheckedApp }, { generateFiles, hasNotice }] = await Promise.all([
    import('../startup.js'),
    import('../codegen/generate.js'),
  ]);
  const app = await loadCheckedApp({ dir: source });
  for (const warning of app.problems) console.error(formatProblem(warning));
  if (app.catalog.objects.size === 0) throw new SetupError(`${source} has no object file, so nothing was written.`);
  const files = generateFiles(app);
  const present = sourceFilesIn(output);
  const earlier = present.filter((name) => hasNotice(readFileSync(join(output, name), 'utf8')));
  const foreign = present.find((name) => files.has(name) && !earlier.includes(name));
  const advice = 'move it, or choose another --output';
  if (foreign) throw new SetupError(`${join(output, foreign)} was not generated, so nothing was written: ${advice}.`);
  for (const name of earlier) rmSync(join(output, name));
  writeNewFiles(output, files, advice);
  console.log(`Wrote ${files.size} files to ${output}.`);
}
