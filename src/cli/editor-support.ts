import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DOCUMENT_KINDS } from '../metadata/discover.js';

export const SETTINGS_FILE = '.vscode/settings.json';

/** Prefers the project's `node_modules`, since that path works on other machines too. */
function schemasFor(dir: string): string {
  const installed = join(dir, 'node_modules/objectgate/dist/schemas');
  if (existsSync(installed)) return installed;
  return dirname(dir) === dir
    ? fileURLToPath(new URL('../../dist/schemas', import.meta.url))
    : schemasFor(dirname(dir));
}

function pathFrom(from: string, kind: string): string {
  const path = relative(from, join(schemasFor(resolve(from)), `${kind}.json`)).replaceAll(sep, '/');
  return path.startsWith('.') || isAbsolute(path) ? path : `./${path}`;
}

/** Adds the comment by which the YAML language server finds the schema of a file such as `task.object.yml`. */
export function withSchemaComment(dir: string, name: string, content: string): string {
  return `# yaml-language-server: $schema=${pathFrom(dir, name.split('.').at(-2) ?? '')}\n${content}`;
}

/** VS Code settings that map file names to schemas. Undefined if the project has its own, or `dir` is outside it. */
export function editorSettings(dir: string): string | undefined {
  const inside = relative('.', dir);
  if (existsSync(SETTINGS_FILE) || inside.startsWith('..') || isAbsolute(inside)) return undefined;
  const yaml = [...DOCUMENT_KINDS, 'config'].map((kind) => {
    const stem = kind === 'config' ? 'objectgate' : '*';
    return [pathFrom('.', kind), [`${stem}.${kind}.yml`, `${stem}.${kind}.yaml`]];
  });
  const json = [...DOCUMENT_KINDS, 'i18n'].map((kind) => ({
    url: pathFrom('.', kind),
    fileMatch: [kind === 'i18n' ? '**/i18n/*/*.json' : `*.${kind}.json`],
  }));
  return `${JSON.stringify({ 'yaml.schemas': Object.fromEntries(yaml), 'json.schemas': json }, null, 2)}\n`;
}
