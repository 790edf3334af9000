import { buffer } from 'node:stream/consumers';
import { SetupError } from '../common/errors.js';
import { defaultLimits } from '../common/limits.js';
import { runJsonQuery } from '../engine/read/json.js';
import { isError, MetadataError, Problems } from '../metadata/problems.js';
import { parseDocuments, readDocuments } from '../metadata/yaml/document.js';
import { withAllDigits } from '../metadata/yaml/values.js';
import { objectOfQuery } from '../query/json/parse.js';
import { type CallerFlags, withSession } from './options.js';
import { asJson } from './output.js';

async function readQuery(file: string): Promise<unknown> {
  const problems = new Problems();
  const documents =
    file === '-'
      ? parseDocuments('(standard input)', await buffer(process.stdin), defaultLimits, problems)
      : readDocuments(file, defaultLimits, problems);
  if (problems.list().some(isError)) throw new MetadataError(problems.list());
  const [document, second] = documents;
  if (!document || second) throw new SetupError(`Expected one query, but found ${documents.length}.`);
  return withAllDigits(document);
}

export async function printQuery(file: string, flags: CallerFlags): Promise<void> {
  const request = await readQuery(file);
  const result = await withSession(flags, (session) => {
    const { object, input } = objectOfQuery(session.runtime.catalog, request);
    return runJsonQuery(session, object, input);
  });
  process.stdout.write(asJson(result));
}
