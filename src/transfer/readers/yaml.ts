import { stat } from 'node:fs/promises';
import { text as gather } from 'node:stream/consumers';
import { badInput } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { formatProblem, Problems } from '../../metadata/problems.js';
import { parseDocuments } from '../../metadata/yaml/document.js';
import type { YamlNode } from '../../metadata/yaml/node.js';
import type { ImportFile, ImportRow, ReaderOptions } from './import-file.js';
import { LIST_KEYS, unreadable } from './json.js';
import { detectEncoding, textOf } from './text.js';

/** Its values stay nodes, which know how they were typed: `007` and `1.10` may be text. */
function rowOf({ source, isMap, entries }: YamlNode): ImportRow {
  if (!isMap) return unreadable(source.line, 'A record must be a map of field to value.');
  return { at: source.line, keys: [...entries.keys()], values: [...entries.values()] };
}

export async function openYaml(reading: ReaderOptions): Promise<ImportFile> {
  const { file, limits, isColumn } = reading;
  if ((await stat(file)).size > limits.yaml_bytes) {
    throw limitExceeded(limits, 'yaml_bytes', `${file} is too large for YAML, so save it as CSV or JSON Lines`);
  }
  const text = await gather(textOf(file, await detectEncoding(reading)));
  const problems = new Problems();
  const documents = parseDocuments(file, Buffer.from(text), limits, problems);
  if (problems.list().length > 0) throw badInput(problems.list().map(formatProblem).join('\n'));
  const rows = documents.flatMap((root) => {
    const lists = [root, ...LIST_KEYS.filter((key) => !isColumn(key)).map((key) => root.get(key))];
    return (lists.find((node) => node?.isList)?.items ?? [root]).map(rowOf);
  });
  return { unit: 'line', rows: () => rows };
}
