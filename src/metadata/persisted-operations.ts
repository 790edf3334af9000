import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import type { AppDraft } from './draft.js';
import { describeIoError } from './file-text.js';

/** Apollo's format, or that of GraphQL Code Generator and Relay. */
const manifestShape = z.union([
  z
    .object({ operations: z.array(z.object({ id: z.string(), body: z.string() })) })
    .transform(({ operations }) => new Map(operations.map(({ id, body }) => [id, body]))),
  z.record(z.string(), z.string()).transform((texts) => new Map(Object.entries(texts))),
]);

/** Loads the text of each persisted operation, by its id. */
export function loadPersistedOperations({ config, configNode, problems }: AppDraft): ReadonlyMap<string, string> {
  if (!config.persisted_operations) return new Map();
  const { file } = config.persisted_operations;
  const node = configNode.at('persisted_operations').at('file');
  try {
    const text = readFileSync(resolve(dirname(node.source.file), file), 'utf8');
    const { data } = manifestShape.safeParse(JSON.parse(text));
    if (data) return data;
    problems.error(node, `${file} is not a manifest of operations.`, 'It must map each id to the text of a document.');
  } catch (error) {
    problems.error(node, `${file} cannot be read: ${describeIoError(error)}.`);
  }
  return new Map();
}
