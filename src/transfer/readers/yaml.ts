import { stat } from 'node:fs/promises';
import { text as gather } from 'node:stream/consumers';
import { badInput } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { formatProblem, Problems } from '../../metadata/problems.js';
import { parseDocuments } from '../../metadata/yaml/document.js';
import type { YamlNode } from '../../metadata/yaml/node.js';
import type { ImportFile, ImportRow, ReaderOptions } from './import-file.js';
import { badRow, RECORDS_KEYS } from './json.js';
import { detectEncoding, fileText } from './text.js';

/** Values stay nodes, which keep their source text: `007` and `1.10` may be strings. */
function rowOf({ source, isMap, entries }: YamlNode): ImportRow {
  if (!isMap) return badRow(source.line, 'A record must be a map of field to value.');
  return { at: source.line, keys: [...entries.keys()], values: [...entries.values()] };
}

export async function openYaml(options: ReaderOptions): Promise<ImportFile> {
  const { file, limits, isColumn } = options;
  if ((await stat(file)).size > limits.yaml_bytes) {
    throw limitExceeded(limits, 'yaml_bytes', `${file} is too large for YAML, so save it as CSV or JSON Lines`);
  }
  const text = await gather(fileText(file, await detectEncoding(options)));
  const problems = new Problems();
  const documents = parseDocuments(file, Buffer.from(text), limits, problems);
  if (problems.list().length > 0) throw badInput(problems.list().map(formatProblem).join('\n'));
  const rows = documents.flatMap((root) => {
    const lists = [root, ...RECORDS_KEYS.filter((key) => !isColumn(key)).map((key) => root.get(key))];
    return (lists.find((node) => node?.isList)?.items ?? [root]).map(rowOf);
  });
  return { unit: 'line', rows: () => rows };
}
