// This folder imports an app's hook and action files.

import { basename } from 'node:path';
import { groupBy, isData } from '../../common/values.js';
import { HOOK_EVENTS, type HookEvent, type UserFunction } from '../../model/code.js';
import type { ObjectModel, SourceLocation } from '../../model/object.js';
import { type AppDraft, filesOf, type ObjectDefinition } from '../draft.js';
import { readAction } from '../objects/actions.js';
import { noObject, startOf, suggest } from '../problems.js';
import { mergeMaps, YamlNode } from '../yaml/node.js';
import { type Exports, Importer } from './modules.js';

export interface FileHook {
  readonly object: ObjectModel;
  readonly event: HookEvent;
  readonly handler: UserFunction;
}

/** What `gateway.registerAction` was given. */
export interface RegisteredAction {
  readonly object: string;
  readonly name: string;
  readonly value: unknown;
}

/** What the hook and action files hold. */
export interface CodeDraft {
  readonly registered: readonly RegisteredAction[];
  readonly hooks: FileHook[];
  /** What each object's hook files export beside hooks, for its rules to name. */
  readonly functions: Map<ObjectModel, Map<string, { readonly run: UserFunction; readonly source: SourceLocation }>>;
  /** Objects with a file that failed to load. Its exports are not reported as missing. */
  readonly broken: Set<ObjectModel>;
}

const isFunction = (value: unknown): value is UserFunction => typeof value === 'function';

/** Imports the hook and action files, and attaches their exports to the objects. */
export async function loadCode(app: AppDraft): Promise<void> {
  const { definitions, code, problems } = app;
  const importer = new Importer(problems);
  refuseCompiledCopies(app);
  for (const { kind, path, stem } of [...filesOf(app, 'hook'), ...filesOf(app, 'action')]) {
    const name = stem.replace(/\..*/, '');
    const definition = definitions.get(name);
    if (!definition) {
      const hint = suggest(name, definitions.keys(), 'Name the file after its object.');
      // Hooks may be what guards an object, so it is not served without them.
      const severity = kind === 'hook' ? 'error' : 'warning';
      problems.add(severity, startOf(path), `No object is named "${name}", so this file is not loaded.`, hint);
      continue;
    }
    const exports = await importer.exportsOf(path);
    if (!exports) code.broken.add(definition.object);
    else if (kind === 'hook') addHooks(exports, definition, app);
    else addActions(exports, definition, app);
  }
  for (const { object, name, value } of code.registered) {
    const source = startOf('(registerAction)');
    const definition = definitions.get(object);
    if (definition) addActions(new Map([[name, { value, source }]]), definition, app);
    else problems.error(source, ...noObject(object, definitions));
  }
  for (const { object, declaredActions } of definitions.values()) {
    for (const action of code.broken.has(object) ? [] : declaredActions.values()) {
      if (object.actions.has(action.name)) continue;
      const hint = `Add "export const ${action.name} = { handler }" to ${object.name}.action.ts.`;
      problems.warning(action, `The action "${action.name}" has no handler, so it is left out.`, hint);
    }
  }
}

/** `tsc` without an `outDir` leaves `order.hook.js` beside `order.hook.ts`. */
function refuseCompiledCopies(app: AppDraft): void {
  for (const [first, second] of groupBy(filesOf(app, 'hook'), ({ path }) => path.replace(/\.\w+$/, '')).values()) {
    if (!first || !second) continue;
    const message = `${basename(first.path)} is in the same directory, so each hook would run twice.`;
    app.problems.error(startOf(second.path), message, 'Keep one of them. TypeScript needs no build step.');
  }
}

function addHooks(exports: Exports, { object }: ObjectDefinition, { code, problems }: AppDraft): void {
  const functions = code.functions.get(object) ?? new Map();
  code.functions.set(object, functions);
  for (const [name, { value, source }] of exports) {
    const event = HOOK_EVENTS.find((known) => known === name);
    if (!isFunction(value)) {
      if (event) problems.error(source, `The hook "${name}" must be a function.`);
      else if (holdsOtherHooks(value, exports)) {
        const hint = 'Export each hook by its name, or all in a plain object as the default export.';
        problems.error(source, `The hooks in "${name}" would never be called.`, hint);
      }
    } else if (event) code.hooks.push({ object, event, handler: value });
    else functions.set(name, { run: value, source });
  }
}

function holdsOtherHooks(value: unknown, exports: Exports): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return HOOK_EVENTS.some((event) => isFunction(Reflect.get(value, event)) && !exports.has(event));
}

/** The object file's declaration wins, key by key, over what the code repeats of it. */
function addActions(exports: Exports, { object, node, declaredActions }: ObjectDefinition, app: AppDraft): void {
  for (const [name, { value, source }] of exports) {
    const declared = node.get('actions')?.entries.get(name);
    const { handler, ...keys } = isData(value) ? value : { handler: value };
    if (isFunction(handler) && (declared || handler !== value)) {
      const inCode = YamlNode.of(keys, source, name);
      const raw = declared?.isMap ? declared.withEntries(mergeMaps(inCode, declared).entries) : inCode;
      const action = readAction(name, raw, app);
      if (action) object.actions.set(name, { ...action, handler });
    } else if (declared) {
      app.problems.error(source, `The action "${name}" must be a function, or an object with the function "handler".`);
    } else if (isFunction(value)) {
      const hint = suggest(name, declaredActions.keys(), `Declare it under "actions", or export { handler }.`);
      app.problems.warning(source, `"${object.name}" declares no action "${name}", so this is never called.`, hint);
    }
  }
}
