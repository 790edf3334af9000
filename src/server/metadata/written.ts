import { type Data, groupBy } from '../../common/values.js';
import { type DocumentKind, idKeyOf, idOfFile, type MetadataDocument } from '../../metadata/documents.js';
import type { Located } from '../../metadata/files/located.js';
import type { App } from '../../metadata/load.js';
import { visibleObjects } from './objects.js';
import type { Entry, Presenter, Viewer } from './viewer.js';

const byId = (app: App, kind: DocumentKind): [string, MetadataDocument[]][] => [
  ...groupBy(app.documents.get(kind) ?? [], ({ id }) => id),
];

/** Rules add up over their files. Of other documents with one id, the last counts. */
function joined(kind: DocumentKind, id: string, documents: readonly MetadataDocument[]): Data {
  const key = idKeyOf(kind);
  const data = { ...(key && { [key]: id }), ...documents.at(-1)?.node.data };
  if (kind !== 'validation') return data;
  return { ...data, rules: documents.flatMap(({ node }) => node.get('rules')?.items.map((rule) => rule.value) ?? []) };
}

/** Definitions as their files have them, which is also what a `POST` takes. */
export function sourcesOf(app: App, kind: DocumentKind): Entry[] {
  if (kind === 'object') {
    return Array.from(app.catalog.objects.values(), ({ name, definition }) => ({
      id: name,
      present: () => definition,
    }));
  }
  if (kind === 'data') return dataSources(app);
  return byId(app, kind).map(([id, documents]) => ({ id, present: () => joined(kind, id, documents) }));
}

function dataSources({ files, dataFiles }: App): Entry[] {
  const byPath = new Map(dataFiles.map((dataFile) => [dataFile.file, dataFile]));
  return files.flatMap((file) => {
    const dataFile = byPath.get(file.path);
    if (!dataFile) return [];
    const present = (): Data => {
      const { object, records } = dataFile.read();
      return { object: object?.name, records: records.map(({ data }) => data) };
    };
    return { id: idOfFile(file), present };
  });
}

const named = ({ id, present }: Entry): Entry => ({ id, present: () => ({ name: id, ...present() }) });

export const forAdmins =
  (present: Presenter): Presenter =>
  (viewer) =>
    viewer.rights.has(['admin']) ? present(viewer) : [];

export const asWritten =
  (kind: DocumentKind): Presenter =>
  ({ app }) =>
    sourcesOf(app, kind).map(named);

/** As written, but whole documents are withheld from a caller whom they are not meant for. */
export const asWrittenForReaders =
  (kind: DocumentKind): Presenter =>
  (viewer) => {
    if (viewer.rights.has(['admin'])) return asWritten(kind)(viewer);
    if (visibleObjects(viewer).length === 0) return [];
    const latest = new Map(viewer.app.documents.get(kind)?.map(({ id, node }) => [id, node]));
    return asWritten(kind)(viewer).filter(({ id }) => {
      const node = latest.get(id);
      return node && isMeantFor(viewer, node, kind === 'view' ? id : undefined);
    });
  };

function isMeantFor({ app, rights }: Viewer, node: Located, view: string | undefined): boolean {
  const roles = node.get('permissions')?.get('view');
  if (roles && !rights.has([roles.value].flat().map(String))) return false;
  const name = (node.get('object') ?? node.get('data_source')?.get('object'))?.text;
  if (name === undefined) return true;
  const object = app.catalog.objects.get(name);
  const access = view === undefined ? undefined : object?.permissions?.views.get(view)?.access;
  return object !== undefined && rights.may(object, 'read') && (!access || rights.has(access));
}
