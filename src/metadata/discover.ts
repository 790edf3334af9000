import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { distance } from 'fastest-levenshtein';
import { describeIoError } from './file-text.js';
import { type Problems, startOf } from './problems.js';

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
/** Kinds that other metadata formats have, and where their content belongs here. */
const OTHER_KINDS = new Map([
  ['field', 'Put fields under "fields" in <object>.object.yml.'],
  ['role', 'Say what a role may do in <object>.permission.yml.'],
  ['policy', 'Put access rules in <object>.permission.yml.'],
  ['profile', 'Say what a role may do in <object>.permission.yml.'],
  ['permission_set', 'Say what a role may do in <object>.permission.yml.'],
  ['rule', 'Put rules in <object>.validation.yml.'],
  ['action', 'Declare an action under "actions" in <object>.object.yml, and write it in <object>.action.ts.'],
  ['hook', 'Hooks are code, in <object>.hook.ts.'],
  ['trigger', 'Write a hook in <object>.hook.ts, or a workflow in <name>.workflow.yml.'],
  ['dashboard', 'A dashboard is a page, in <name>.page.yml.'],
]);
const OF_OTHER_TOOLS = /^((docker-)?compose|openapi|swagger|values|codegen)\.|\.(config|lock|openapi|conf)\.\w+$/i;
const BUILD_OUTPUT = new Set(['dist', 'build', 'out']);

/** Finds an app's metadata files, ordered by directory and then by path. */
export function discoverFiles(dirs: readonly string[], problems: Problems): MetadataFile[] {
  const visited = new Set<string>();
  const files = dirs.flatMap((dir, layer) =>
    listFiles(resolve(dir), visited, problems)
      .sort()
      .flatMap((path) => classify(path, layer, problems) ?? []),
  );
  const first = resolve(dirs[0] ?? '.');
  if (!files.some(({ kind }) => kind === 'object') && !problems.hasAnyIn(first)) {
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

const FILE_NAME = /^(.+)\.(\w+)\.(\w+)$/;

function partsOf(name: string): { stem: string; word: string; extension: string; kinds: readonly FileKind[] } {
  const [, stem = '', word = '', extension = ''] = FILE_NAME.exec(name) ?? [];
  return { stem, word, extension, kinds: KINDS_BY_EXTENSION.get(extension.toLowerCase()) ?? [] };
}

function kindOf(name: string): FileKind | undefined {
  const { word, kinds } = partsOf(name);
  return kinds.find((kind) => kind === word.toLowerCase());
}

function classify(path: string, layer: number, problems: Problems): MetadataFile | undefined {
  const [folder, name] = [dirname(path), basename(path)];
  if (basename(dirname(folder)) === 'i18n' && name.endsWith('.json')) {
    return { kind: 'i18n', path, stem: basename(name, '.json'), layer, language: basename(folder) };
  }
  const kind = kindOf(name);
  if (kind) return { kind, path, stem: partsOf(name).stem, layer };
  const [reason, hint] = nearMiss(folder, name) ?? [];
  if (reason) problems.warning(startOf(path), `This file is not loaded, because ${reason}.`, hint);
  return undefined;
}

/** Why a file that seems meant for the app is not one of its files. */
function nearMiss(folder: string, name: string): [reason: string, hint: string] | undefined {
  if (/\.data\.(csv|xlsx|jsonl)$/i.test(name)) {
    return ['data files are YAML or JSON', 'Load it once with "objectgate import".'];
  }
  if (/\.(json|ya?ml)$/i.test(name) && [folder, dirname(folder)].some((dir) => basename(dir) === 'i18n')) {
    return ['translations are JSON files in a folder for each language', 'Save it as i18n/<language>/<name>.json.'];
  }
  // Notepad adds this ending, and Explorer hides it.
  const bare = name.replace(/\.txt$/i, '');
  if (kindOf(bare)) return ['its name ends in .txt', `Rename it to ${bare}.`];
  const { stem, word, extension, kinds } = partsOf(name);
  const meant = kinds.find((kind) => distance(kind, word.toLowerCase()) <= Math.floor(kind.length / 4));
  const reason = `"${word}" is not a kind of file`;
  if (meant) return [reason, `Rename it to ${stem}.${meant}.${extension}.`];
  if (kinds !== DOCUMENT_KINDS) return undefined;
  const place = OTHER_KINDS.get(word.toLowerCase().replace(/ies$/, 'y').replace(/s$/, ''));
  // Other tools name their files this way too, above all in JSON.
  const isMetadata = place || (extension.toLowerCase() !== 'json' && !OF_OTHER_TOOLS.test(name));
  return isMetadata ? [reason, place ?? `The kinds are ${DOCUMENT_KINDS.join(', ')}.`] : undefined;
}
