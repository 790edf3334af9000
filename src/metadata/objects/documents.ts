import { groupBy } from '../../common/values.js';
import { inLoadOrder } from '../discover.js';
import { type AppDraft, filesOf, type ObjectDocument } from '../draft.js';
import { mergeField } from '../fields/spellings.js';
import { type Problems, startOf } from '../problems.js';
import { readDocuments } from '../yaml/document.js';
import { mergeMaps, type YamlNode } from '../yaml/node.js';
import { objectShape } from './shapes.js';

/** The documents of each object, in load order. */
export function readObjectDocuments(app: AppDraft): Map<string, ObjectDocument[]> {
  const { config, problems } = app;
  const documents = filesOf(app, 'object').flatMap((file) => {
    const roots = readDocuments(file.path, config.limits, problems);
    if (roots.length === 0 && !problems.hasAnyIn(file.path)) {
      problems.warning(startOf(file.path), 'This file is empty, so it defines no object.', 'Start with "fields:".');
    }
    return roots.flatMap((root) => {
      if (!root.isMap) {
        problems.error(root, 'An object file must hold a map, with keys such as "name" and "fields".');
        return [];
      }
      const named = isBundle(root) ? [...root.entries] : [[file.stem, root] as const];
      return named.map(([key, node]) => ({ file, name: node.get('name')?.text ?? key, node: keyed(node, problems) }));
    });
  });
  const groups = groupBy(documents, ({ name }) => name);
  return new Map(Array.from(groups, ([name, group]) => [name, inLoadOrder(name, group)]));
}

/** One document may hold several objects, each under its name. */
function isBundle({ entries }: YamlNode): boolean {
  const holdsObject = ([key, entry]: [string, YamlNode]): boolean =>
    !Object.hasOwn(objectShape.shape, key) && entry.entries.has('fields');
  return entries.size > 0 && [...entries].every(holdsObject);
}

const NAMED_PARTS = ['fields', 'indexes', 'actions'];

function keyed(node: YamlNode, problems: Problems): YamlNode {
  return node.withEntries(
    Array.from(node.entries, ([key, entry]) => [key, NAMED_PARTS.includes(key) ? byName(entry, problems) : entry]),
  );
}

/** Converts a list of named definitions to a map. A map is returned as it is. */
export function byName(node: YamlNode, problems: Problems): YamlNode {
  if (node.isMap) return node;
  if (node.text !== undefined) problems.error(node, `"${node.key}" must be a map of name to definition.`);
  const entries = new Map<string, YamlNode>();
  for (const item of node.items) {
    const name = item.get('name')?.text ?? (node.key === 'indexes' ? unnamedIndex(item) : undefined);
    const first = name === undefined ? undefined : entries.get(name);
    if (name === undefined) {
      problems.error(item, `Each item of "${node.key}" needs a "name".`, 'Or write a map, without the dashes.');
    } else if (first) {
      problems.error(item, `The name "${name}" is repeated.`, `It is also on line ${first.source.line}.`);
    } else {
      entries.set(name, item);
    }
  }
  return node.withEntries(entries);
}

function unnamedIndex(index: YamlNode): string {
  const fields = index.get('fields')?.items.map((item) => item.text) ?? [];
  return [...fields, index.get('unique')?.value ? 'key' : 'idx'].join('_');
}

/** Fields merge property by property, and indexes and actions by name. Any other key is replaced. */
export function mergeObjects(first: YamlNode, second: YamlNode): YamlNode {
  return mergeMaps(first, second, (earlier, later, key) => {
    if (key === 'fields') return mergeMaps(earlier, later, mergeField);
    return NAMED_PARTS.includes(key) ? mergeMaps(earlier, later) : later;
  });
}
