import { DOCUMENT_KINDS, type MetadataFile } from './discover.js';
import { type AppDraft, filesOf } from './draft.js';
import { readDocuments } from './yaml/document.js';
import type { YamlNode } from './yaml/node.js';

/** Every kind of file that holds no code. */
export type DocumentKind = (typeof DOCUMENT_KINDS)[number] | 'i18n';

/** One raw definition. */
export interface MetadataDocument {
  /** What the metadata API calls it. Several documents may share one. */
  readonly id: string;
  readonly file: MetadataFile;
  readonly node: YamlNode;
}

/** In load order. Data files are left out, since they may be large. */
export type Documents = Map<DocumentKind, readonly MetadataDocument[]>;

/** The kinds whose id key is not `name`. */
const ID_KEYS: Partial<Record<DocumentKind, string | null>> = {
  attribute: 'key',
  permission: 'object',
  validation: 'object',
  data: null,
  i18n: null,
};

/** Returns the key that names a document, or null if the file name does. */
export function idKeyOf(kind: DocumentKind): string | null {
  const key = ID_KEYS[kind];
  return key === undefined ? 'name' : key;
}

/** The id of a document that does not name itself. */
export function idOfFile({ kind, stem, language }: MetadataFile): string {
  if (kind === 'i18n') return `${language}.${stem}`;
  return kind === 'validation' ? stem.replace(/\..*/, '') : stem;
}

/** These kinds have their own readers, which report a root that is not a map. */
const READ_ELSEWHERE: readonly DocumentKind[] = ['attribute', 'permission', 'validation'];

export function collectDocuments(app: AppDraft): void {
  const objects = [...app.definitions].flatMap(([id, { documents }]) => documents.map((one) => ({ ...one, id })));
  app.documents.set('object', objects);
  for (const kind of [...DOCUMENT_KINDS, 'i18n'] as const) {
    if (kind === 'object' || kind === 'data') continue;
    const documents = filesOf(app, kind).flatMap((file) => documentsIn(file, kind, app));
    app.documents.set(kind, documents);
  }
}

function documentsIn(file: MetadataFile, kind: DocumentKind, { config, problems }: AppDraft): MetadataDocument[] {
  const idKey = idKeyOf(kind);
  return readDocuments(file.path, config.limits, problems)
    .flatMap((root) => {
      if (root.isList && kind === 'attribute') return root.items;
      return [root.isList && kind === 'validation' ? root.withEntries([['rules', root]]) : root];
    })
    .flatMap((node) => {
      if (node.isMap) return { id: (idKey && node.get(idKey)?.text) || idOfFile(file), file, node };
      if (!READ_ELSEWHERE.includes(kind)) problems.warning(node, 'This is left out, because it is not a map of keys.');
      return [];
    });
}
