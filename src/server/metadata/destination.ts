import { existsSync, lstatSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { badInput, GatewayError } from '../../common/errors.js';
import { quote } from '../../common/values.js';
import type { MetadataFile } from '../../metadata/discover.js';
import { type DocumentKind, idOfFile } from '../../metadata/documents.js';
import type { App } from '../../metadata/load.js';

const SAFE_ID = /^\w[\w-]{0,99}$/;
const TRANSLATION_ID = /^([a-z]{2,3}(?:[-_][a-z\d]{1,8}){0,4})\.(\w[\w-]{0,99})$/i;

/** The path relative to its metadata directory, so that responses do not reveal the server's paths. */
export function shortPath(dirs: readonly string[], path: string): string {
  const inside = dirs.map((dir) => relative(dir, path)).find(isInside);
  return (inside ?? relative('.', path)).replaceAll(sep, '/');
}

const isInside = (path: string): boolean => path.split(sep)[0] !== '..' && !isAbsolute(path);
const byHand = (reason: string): GatewayError => new GatewayError('CONFLICT', `${reason}, so edit it by hand.`);

/** The file that holds this definition and nothing else, or a new one in the last directory. */
export function destinationOf(app: App, dirs: readonly string[], kind: DocumentKind, id: string): MetadataFile {
  const all =
    app.documents.get(kind) ??
    app.files.filter((file) => file.kind === kind).map((file) => ({ id: idOfFile(file), file }));
  const defining = all.filter((document) => document.id === id).map(({ file }) => file);
  if (defining.length > 1) {
    const files = new Set(defining.map(({ path }) => shortPath(dirs, path)));
    throw byHand(`${quote(id)} is defined more than once, in ${[...files].join(' and ')}`);
  }
  const file = defining[0] ?? newFile(dirs, kind, id);
  const name = shortPath(dirs, file.path);
  const other = all.find((document) => document.file.path === file.path && document.id !== id);
  if (other) throw byHand(`${name} holds ${quote(other.id)}`);
  if (leadsOutside(dirs, file.path)) throw byHand(`${name} is a link, or lies behind one that leaves the directory`);
  return file;
}

function newFile(dirs: readonly string[], kind: DocumentKind, id: string): MetadataFile {
  const layer = dirs.length - 1;
  const root = resolve(dirs[layer] ?? '.');
  if (kind === 'i18n') {
    const [, language, stem] = TRANSLATION_ID.exec(id) ?? [];
    if (!language || !stem) throw badInput(`A translation's id is like "zh-CN.order", not ${quote(id)}.`);
    return { kind, layer, language, stem, path: join(root, 'i18n', language, `${stem}.json`) };
  }
  if (!SAFE_ID.test(id)) throw badInput(`An id has up to 100 letters, digits, "_" and "-", unlike ${quote(id)}.`);
  return { kind, layer, stem: id, path: join(root, `${id}.${kind}.yml`) };
}

function leadsOutside(dirs: readonly string[], path: string): boolean {
  if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return true;
  let folder = dirname(path);
  while (!existsSync(folder)) folder = dirname(folder);
  return !dirs.some((dir) => isInside(relative(realpathSync(dir), realpathSync(folder))));
}
