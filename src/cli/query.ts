import { buffer } from 'node:stream/consumers';
import type { Command } from 'commander';
import { SetupError } from '../common/errors.js';
import { defaultLimits } from '../common/limits.js';
import { runJsonQuery } from '../engine/read/json.js';
import { parseDocuments, readDocuments } from '../metadata/files/document.js';
import { isError, MetadataError, Problems } from '../metadata/problems.js';
import { objectOfQuery } from '../query/json/parse.js';
import { type CallerFlags, withCallerFlags, withSession } from './options.js';
import { asJson } from './output.js';

export function addQueryCommand(program: Command): void {
  const command = program
    .command('query')
    .description('Run a JSON or YAML query, and print the result as JSON')
    .argument('<file>', 'the file that holds the query, or - for standard input');
  withCallerFlags(command).action(query);
}

async function readQuery(file: string): Promise<unknown> {
  const problems = new Problems();
  const documents =
    file === '-'
      ? parseDocuments('(standard input)', await buffer(process.stdin), defaultLimits, problems)
      : readDocuments(file, defaultLimits, problems);
  if (problems.list().some(isError)) throw new MetadataError(problems.list());
  const [document, second] = documents;
  if (!document || second) throw new SetupError(`Expected one query, but found ${documents.length}.`);
  return document.value;
}

async function query(file: string, flags: CallerFlags): Promise<void> {
  const asked = await readQuery(file);
  const result = await withSession(flags, (session) => {
    const { object, input } = objectOfQuery(session.runtime.catalog, asked);
    return runJsonQuery(session, object, input);
  });
  process.stdout.write(asJson(result));
}
