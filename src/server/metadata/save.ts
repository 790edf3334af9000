import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve, sep } from 'node:path';
import { stringify } from 'yaml';
import { badInput, GatewayError, SetupError } from '../../common/errors.js';
import { stringifyJson } from '../../common/json.js';
import { type Data, isData, own, quote } from '../../common/values.js';
import { inexactNumberTag } from '../../common/yaml.js';
import type { Session } from '../../engine/session.js';
import { ValueError } from '../../fields/spec.js';
import { parseJsonValue } from '../../fields/structured.js';
import type { MetadataFile } from '../../metadata/discover.js';
import { type DocumentKind, idKeyOf } from '../../metadata/documents.js';
import type { App, LoadAppOptions } from '../../metadata/load.js';
import { displayPath, isError, type Problem } from '../../metadata/problems.js';
import { isAlways } from '../../model/expression.js';
import { migrate } from '../../storage/migrations/migrate.js';
import { destinationOf, shortPath } from './destination.js';

/** The part of the gateway that saving needs. */
export interface Editable {
  readonly dirs: readonly string[];
  /** Reads the files as they are now, without serving them. */
  load(draft?: LoadAppOptions['draft']): Promise<App>;
  /** Returns the warnings of the new version. */
  reload(): Promise<readonly Problem[]>;
}

interface Definition {
  readonly kind: DocumentKind;
  readonly id: string;
  readonly content: unknown;
}

interface Saved {
  readonly file: string;
  readonly created: boolean;
  readonly warnings: readonly (Problem | Pick<Problem, 'severity' | 'message'>)[];
}

/** Saves run one at a time, so each is checked against the result of the last. */
let lastSave: Promise<unknown> = Promise.resolve();

export function saveDefinition(gateway: Editable, session: Session, definition: Definition): Promise<Saved> {
  checkContent(definition);
  const saved = lastSave.then(() => save(gateway, session, definition)).catch(explainReadOnly);
  lastSave = saved.catch(() => {});
  return saved;
}

function checkContent({ kind, id, content }: Definition): void {
  if (!isData(content) && !(Array.isArray(content) && (kind === 'data' || kind === 'validation'))) {
    throw badInput(`The body must be a JSON object, not ${quote(content)}.`);
  }
  try {
    parseJsonValue(content);
  } catch (error) {
    throw error instanceof ValueError ? badInput(`The body ${error.message}.`) : error;
  }
  const [data, key]: [Data, string | null] = [isData(content) ? content : {}, idKeyOf(kind)];
  const name = key && own(data, key);
  if (name && name !== id) throw badInput(`The body's "${key}" is ${quote(name)}, but the path says ${quote(id)}.`);
  if (kind === 'object' && data.graphql && data.operations) {
    throw badInput('This is the description of an object. Get its definition with ?source=true, and send that.');
  }
}

function explainReadOnly(error: unknown): never {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  if (!['EACCES', 'EPERM', 'EROFS', 'ENOSPC'].includes(code)) throw error;
  throw new GatewayError('UNAVAILABLE', `The gateway cannot write to its metadata directory (${code}).`);
}

async function save(gateway: Editable, { runtime, rights }: Session, definition: Definition): Promise<Saved> {
  const { dirs } = gateway;
  const file = destinationOf(await gateway.load(), dirs, definition.kind, definition.id);
  const before = existsSync(file.path) ? await readFile(file.path) : undefined;
  const mode = before && (await stat(file.path)).mode;
  // The loader and the watcher ignore this name. In the same directory, the rename is atomic.
  const draft = join(before ? dirname(file.path) : resolve(dirs[file.layer] ?? '.'), `.${randomUUID()}.tmp`);
  const shown = (problem: Problem): Problem => {
    const renamed = (text: string): string =>
      dirs.reduce(
        (rest, dir) => rest.replaceAll(` ${displayPath(resolve(dir))}${sep}`, ' '),
        text.replaceAll(displayPath(draft), shortPath(dirs, file.path)),
      );
    const path = shortPath(dirs, problem.file === draft ? file.path : problem.file);
    return { ...problem, file: path, message: renamed(problem.message), hint: problem.hint && renamed(problem.hint) };
  };
  const writeDraft = (bytes: string | Buffer): Promise<void> => writeFile(draft, bytes, { mode, flush: true });
  try {
    await writeDraft(render(file, definition.content, before));
    const app = await gateway.load({ file, path: draft });
    assertValid(app, definition, draft, shown);
    // A data file is loaded as the system.
    const filled = app.dataFiles.find((one) => one.file === draft)?.read().object;
    if (filled && !isAlways(rights.adminRows(filled))) {
      const what = `write data files of "${filled.name}", since some of its records are kept from you`;
      throw rights.refusal(what, { operation: 'change' });
    }
    const migration = await migrate(runtime.database, app.catalog, { dryRun: true, dataFiles: app.dataFiles });
    const folder = await mkdir(dirname(file.path), { recursive: true });
    const problems = await rename(draft, file.path)
      .then(gateway.reload)
      .catch(async (error: unknown) => {
        if (before) await writeDraft(before).then(() => rename(draft, file.path));
        else await rm(folder ?? file.path, { recursive: true, force: true });
        throw error;
      });
    const warnings = problems.filter((problem) => problem.file === file.path).map(shown);
    const notes = migration.warnings.map((message) => ({ severity: 'warning' as const, message }));
    return { file: shortPath(dirs, file.path), created: !before, warnings: [...warnings, ...notes] };
  } catch (error) {
    throw error instanceof SetupError ? new GatewayError('CONFLICT', error.message) : error;
  } finally {
    await rm(draft, { force: true });
  }
}

/** The comments at the top of a YAML file are kept, since one may name its schema. */
function render({ path }: MetadataFile, content: unknown, before: Buffer | undefined): string {
  if (/\.json$/i.test(path)) return `${stringifyJson(content, 2)}\n`;
  const [heading = ''] = /^(?:#.*\r?\n)*/.exec(before?.toString() ?? '') ?? [];
  return heading + stringify(content, { lineWidth: 0, customTags: [inexactNumberTag] });
}

function assertValid(app: App, { kind, id }: Definition, draft: string, shown: (problem: Problem) => Problem): void {
  const records = app.dataFiles.find(({ file }) => file === draft)?.read();
  const problems = [...app.problems, ...(records?.problems ?? [])].filter(isError).map(shown);
  if (problems.length > 0) {
    const lines = problems.map(({ file, message, hint }) => `${file}: ${message}${hint ? ` ${hint}` : ''}`);
    const issues = lines.map((message) => ({ field: null, rule: 'metadata', message }));
    throw new GatewayError('VALIDATION_FAILED', `Nothing was saved. ${lines[0]}`, { issues, problems });
  }
  const stray = app.documents.get(kind)?.find((document) => document.file.path === draft && document.id !== id);
  if (stray) throw badInput(`The body defines ${quote(stray.id)}, but the path says ${quote(id)}.`);
}
