// This folder loads an app's files into a checked, frozen catalog. `yaml/` and `conditions/` are shared parsers,
// `json-schema/` serves editors, and each other subfolder reads one kind of definition.

import type { Catalog } from '../model/catalog.js';
import type { Action, ObjectModel, SourceLocation } from '../model/object.js';
import type { SavedUi } from '../model/saved.js';
import { type FileHook, loadCode, type RegisteredAction } from './code/load-code.js';
import { type Config, type ConfigInput, findConfigFiles, loadConfig } from './config.js';
import { type DataFile, openDataFile } from './data-files.js';
import { discoverFiles, type MetadataFile } from './discover.js';
import { collectDocuments, type Documents } from './documents.js';
import { type AppDraft, filesOf } from './draft.js';
import { checkReferences } from './federation.js';
import { loadTranslations } from './i18n/load-translations.js';
import type { Translations } from './i18n/translations.js';
import { readDeclaredActions } from './objects/actions.js';
import { addNativeColumns, type NativeColumns } from './objects/adopted.js';
import { checkGraphqlNames, checkStorageNames } from './objects/clashes.js';
import { resolveComputedFields } from './objects/computed.js';
import { readIndexes, readSemanticSearch } from './objects/indexes.js';
import { readObjects } from './objects/read-object.js';
import { linkObjects } from './objects/relations.js';
import { loadPermissions } from './permissions/load-permissions.js';
import { readSignIn } from './permissions/sign-in.js';
import { checkTokenSettings } from './permissions/token-checks.js';
import { warnOfUnsafePermissions } from './permissions/warnings.js';
import { loadPersistedOperations } from './persisted-operations.js';
import { type Problem, Problems } from './problems.js';
import { loadRules } from './rules/load-rules.js';
import { loadUi } from './ui/load-ui.js';
import { loadWorkflows } from './workflows/load-workflows.js';

export interface LoadAppOptions {
  /** Settings that override those of the config file. */
  readonly config?: ConfigInput;
  readonly nativeColumns?: NativeColumns;
  /** Tries a change out: `file`, which need not exist, is read from `path`. */
  readonly draft?: { readonly file: MetadataFile; readonly path: string };
  readonly actions?: readonly RegisteredAction[];
}

export interface App {
  /** Fit to serve only when no problem is an error. */
  readonly catalog: Catalog;
  readonly config: Config;
  /** The location of the `jwt` settings, or of the config if it has none. */
  readonly jwtSource: SourceLocation;
  readonly dataFiles: readonly DataFile[];
  readonly hooks: readonly FileHook[];
  /** What the object files declare, also the actions that have no handler yet. */
  readonly declaredActions: ReadonlyMap<ObjectModel, ReadonlyMap<string, Action>>;
  readonly files: readonly MetadataFile[];
  readonly documents: Documents;
  readonly translations: Translations;
  readonly ui: SavedUi;
  /** The text of each operation, by its id. */
  readonly persistedOperations: ReadonlyMap<string, string>;
  readonly problems: readonly Problem[];
}

/** In order. From `readDeclaredActions` on, every field and relation is final. */
const STEPS: readonly ((app: AppDraft) => void | Promise<void>)[] = [
  readObjects,
  collectDocuments,
  addNativeColumns,
  linkObjects,
  resolveComputedFields,
  readIndexes,
  readSemanticSearch,
  readDeclaredActions,
  loadCode,
  loadRules,
  loadPermissions,
  warnOfUnsafePermissions,
  checkTokenSettings,
  readSignIn,
  loadWorkflows,
  checkStorageNames,
  checkGraphqlNames,
  checkReferences,
];

/** Loads the app in `dirs`. Errors in its files are listed in `problems`, not thrown. */
export async function loadApp(dirs: readonly string[], options: LoadAppOptions = {}): Promise<App> {
  const problems = new Problems();
  const { config, configNode } = await loadConfig(findConfigFiles(dirs, problems), options.config ?? {}, problems);
  const files = withDraft(discoverFiles(dirs, problems), options);
  const app: AppDraft = {
    config,
    configNode,
    files,
    problems,
    catalog: { objects: new Map(), workflows: new Map() },
    definitions: new Map(),
    documents: new Map(),
    code: { registered: options.actions ?? [], hooks: [], functions: new Map(), broken: new Set() },
    nativeColumns: options.nativeColumns,
  };
  for (const step of STEPS) await step(app);
  const translations = loadTranslations(app);
  const catalog = freeze(app.catalog);
  const ui = loadUi(app);
  const dataFiles = filesOf(app, 'data').flatMap((file) => openDataFile(file, app) ?? []);
  const declaredActions = new Map(Array.from(app.definitions.values(), (one) => [one.object, one.declaredActions]));
  return {
    catalog,
    config,
    jwtSource: configNode.at('jwt').source,
    declaredActions,
    dataFiles,
    hooks: app.code.hooks,
    files,
    documents: app.documents,
    translations,
    ui,
    persistedOperations: loadPersistedOperations(app),
    problems: problems.list(),
  };
}

function withDraft(files: MetadataFile[], { draft }: LoadAppOptions): MetadataFile[] {
  if (!draft) return files;
  const tried = { ...draft.file, path: draft.path };
  const index = files.findIndex(({ path }) => path === draft.file.path);
  return index < 0 ? [...files, tried] : files.with(index, tried);
}

function freeze(catalog: Catalog): Catalog {
  for (const object of catalog.objects.values()) {
    for (const part of [object, ...object.fields.values(), ...object.relations.values()]) Object.freeze(part);
  }
  return Object.freeze(catalog);
}
