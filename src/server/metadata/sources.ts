import type { Rights } from '../../access/rights.js';
import { type Data, groupBy } from '../../common/values.js';
import { writtenField } from '../../engine/write/input.js';
import { type DocumentKind, idKeyOf, idOfFile } from '../../metadata/documents.js';
import type { App } from '../../metadata/load.js';
import { mergeObjects } from '../../metadata/objects/documents.js';
import type { YamlNode } from '../../metadata/yaml/node.js';
import { isAlways } from '../../model/expression.js';
import type { MetadataEntry, Presenter, Viewer } from './viewer.js';

/** Digits that a number would change, such as `007` or `1.10`, become text, which loads to the same value. */
function sourceValue(node: YamlNode): unknown {
  const isPlainJson = node.key === 'ai_context' || (node.isMap && /^default(Value|_value)?$/.test(node.key));
  if (isPlainJson) return node.value;
  if (node.isMap) return mapOf(node);
  if (node.isList) return node.items.map(sourceValue);
  const { typed = '', value } = node;
  return /^[-+]?\d+(\.\d+)?$/.test(typed) && typed !== String(value) ? typed : value;
}

const mapOf = ({ entries }: YamlNode): Data =>
  Object.fromEntries(Array.from(entries, ([key, entry]) => [key, sourceValue(entry)]));

/** Merges documents with one id: objects combine, rules add up, and otherwise the last wins. */
function merge(kind: DocumentKind, nodes: readonly YamlNode[]): YamlNode {
  if (kind === 'object') return nodes.reduce(mergeObjects);
  return nodes.reduce((earlier, later) => {
    if (kind !== 'validation') return later;
    const rules = later.withItems([earlier, later].flatMap((node) => node.get('rules')?.items ?? []));
    return later.withEntries([...later.entries, ['rules', rules]]);
  });
}

/** Definitions as their files have them, which is also what a `POST` takes. */
export function sourcesOf({ app, rights }: Viewer, kind: DocumentKind): MetadataEntry[] {
  if (kind === 'data') return dataSources(app, rights);
  const key = idKeyOf(kind);
  const byId = groupBy(app.documents.get(kind) ?? [], ({ id }) => id);
  return Array.from(byId, ([id, documents]) => {
    const nodes = documents.map(({ node }) => node);
    return { id, present: () => ({ ...(key && { [key]: id }), ...mapOf(merge(kind, nodes)) }) };
  });
}

/** A data file holds whole records, so only an admin who may see every record of its object gets it. */
function dataSources({ files, dataFiles, catalog }: App, rights: Rights): MetadataEntry[] {
  const withheld = new Set<unknown>(
    [...catalog.objects.values()].filter((object) => !isAlways(rights.adminRows(object))),
  );
  const byPath = new Map(dataFiles.map((dataFile) => [dataFile.file, dataFile]));
  return files.flatMap((file) => {
    const dataFile = byPath.get(file.path);
    if (!dataFile || (withheld.size > 0 && withheld.has(dataFile.read().object))) return [];
    const present = (): Data => {
      const { object, records } = dataFile.read();
      const isShown = ([name]: [string, unknown]): boolean => {
        const field = object && writtenField(object, name);
        return !field || rights.fieldAccess(field) === 'plain';
      };
      const shown = records.map(({ data }) => Object.fromEntries(Object.entries(data).filter(isShown)));
      return { object: object?.name, records: shown };
    };
    return { id: idOfFile(file), present };
  });
}

const named = ({ id, present }: MetadataEntry): MetadataEntry => ({ id, present: () => ({ name: id, ...present() }) });

export const forAdmins =
  (present: Presenter): Presenter =>
  (viewer) =>
    viewer.rights.has(['admin']) ? present(viewer) : [];

export const presentSources =
  (kind: DocumentKind): Presenter =>
  (viewer) =>
    sourcesOf(viewer, kind).map(named);
