import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { type Problems, startOf } from '../problems.js';
import { describeIoError } from './text.js';

export const DOCUMENT_KINDS = [
  'object',
  'data',
  'attribute',
  'validation',
  'permission',
  'workflow',
  'view',
  'report',
  'form',
  'page',
  'menu',
  'app',
] as const;
const CODE_KINDS = ['hook', 'action'] as const;

export type FileKind = (typeof DOCUMENT_KINDS)[number] | (typeof CODE_KINDS)[number] | 'i18n';

export interface MetadataFile {
  readonly kind: FileKind;
  /** Absolute. */
  readonly path: string;
  /** The name without its kind and extension: `order` for `order.object.yml`. */
  readonly stem: string;
  /** Which of the app's directories holds it, counted from 0. */
  readonly layer: number;
  /** For a translation, the name of its folder. */
  readonly language?: string;
}

const KINDS_BY_EXTENSION = new Map<string, readonly FileKind[]>([
  ['yml', DOCUMENT_KINDS],
  ['yaml', DOCUMENT_KINDS],
  ['json', DOCUMENT_KINDS],
  ['ts', CODE_KINDS],
  ['js', CODE_KINDS],
  ['mts', CODE_KINDS],
  ['mjs', CODE_KINDS],
  ['cjs', CODE_KINDS],
]);
const BUILD_OUTPUT = new Set(['dist', 'build', 'out']);

/** Earlier directories first; within one, by path. */
export function discoverFiles(dirs: readonly string[], problems: Problems): MetadataFile[] {
  const visited = new Set<string>();
  const files = dirs.flatMap((dir, layer) =>
    listFiles(resolve(dir), visited, problems)
      .sort()
      .flatMap((path) => classify(path, layer, problems) ?? []),
  );
  const first = resolve(dirs[0] ?? '.');
  if (!files.some(({ kind }) => kind === 'object') && !problems.concern(first)) {
    const hint = 'Add one, such as task.object.yml, or run "objectgate init".';
    problems.warning(startOf(first), 'This directory has no object files.', hint);
  }
  return files;
}

/** Orders the files that define `name`: within a directory, the one named after it precedes its extensions. */
export function inLoadOrder<T extends { readonly file: MetadataFile }>(name: string, parts: readonly T[]): T[] {
  const rank = ({ file }: T): number => file.layer * 2 + Number(file.stem !== name);
  return parts.toSorted((a, b) => rank(a) - rank(b));
}

function listFiles(root: string, visited: Set<string>, problems: Problems): string[] {
  const hasSources = existsSync(join(root, 'src'));
  const walk = (dir: string): string[] => {
    let entries: Dirent[];
    try {
      const real = realpathSync(dir);
      if (visited.has(real)) return [];
      visited.add(real);
      entries = readdirSync(dir, { withFileTypes: true });
    } catch (error) {
      problems.error(startOf(dir), `This directory cannot be read: ${describeIoError(error)}.`);
      return [];
    }
    return entries.flatMap((entry) => {
      const path = join(dir, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
      if (!isDirectory(entry, path)) return [path];
      return hasSources && dir === root && BUILD_OUTPUT.has(entry.name) ? [] : walk(path);
    });
  };
  return walk(root);
}

function isDirectory(entry: Dirent, path: string): boolean {
  return entry.isSymbolicLink() ? existsSync(path) && statSync(path).isDirectory() : entry.isDirectory();
}

function classify(path: string, layer: number, problems: Problems): MetadataFile | undefined {
  const folder = dirname(path);
  if (basename(dirname(folder)) === 'i18n' && path.endsWith('.json')) {
    return { kind: 'i18n', path, stem: basename(path, '.json'), layer, language: basename(folder) };
  }
  const [, stem = '', word = '', extension = ''] = /^(.+)\.(\w+)\.(\w+)$/.exec(basename(path)) ?? [];
  const written = word.toLowerCase();
  const kinds = KINDS_BY_EXTENSION.get(extension.toLowerCase()) ?? [];
  const kind = kinds.find((candidate) => candidate === written);
  if (kind) return { kind, path, stem, layer };
  if (written === 'data' && ['csv', 'xlsx', 'jsonl'].includes(extension.toLowerCase())) {
    const hint = 'Load it once with "objectgate import".';
    problems.warning(startOf(path), 'This file is not loaded, because data files are YAML or JSON.', hint);
  }
  const meant = kinds.find((candidate) => distance(candidate, written) <= Math.floor(candidate.length / 4));
  if (meant) {
    const hint = `Rename it to ${stem}.${meant}.${extension}.`;
    problems.warning(startOf(path), `This file is not loaded, because "${word}" is not a kind of file.`, hint);
  }
  return undefined;
}
