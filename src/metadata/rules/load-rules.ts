// This folder reads validation rules and state machines.

import { HOOK_EVENTS } from '../../model/code.js';
import type { ObjectModel } from '../../model/object.js';
import { type AppDraft, filesOf, type ObjectDefinition, objectOfFile } from '../draft.js';
import { suggest } from '../problems.js';
import { readDocuments } from '../yaml/document.js';
import { checkShape } from '../yaml/shape.js';
import { readContextRules } from './ai-context.js';
import type { RuleContext } from './context.js';
import { readRuleSet, readScriptRules } from './read-rules.js';
import { ruleFileHeaderShape } from './shapes.js';

/** Collects each object's rules from its fields, then its object files, then validation files. */
export function loadRules(app: AppDraft): void {
  const { config, definitions, problems } = app;
  for (const definition of definitions.values()) addInlineRules(definition, contextOf(definition.object, app));
  for (const { path, stem } of filesOf(app, 'validation')) {
    for (const root of readDocuments(path, config.limits, problems)) {
      const object = objectOfFile(root, stem.replace(/\..*/, ''), 'rules', app);
      if (!object) continue;
      const set = root.isMap ? root.without(...Object.keys(ruleFileHeaderShape.shape)) : root;
      checkShape(root.without(...set.entries.keys()), ruleFileHeaderShape, problems);
      object.rules.push(...readRuleSet(set, contextOf(object, app)));
    }
  }
  reportUnusedFunctions(app);
}

function contextOf(object: ObjectModel, { code, config, problems }: AppDraft): RuleContext {
  const functions = code.broken.has(object) ? undefined : (code.functions.get(object) ?? new Map());
  return { object, limits: config.limits, problems, functions };
}

function addInlineRules({ object, parsedFields, documents }: ObjectDefinition, context: RuleContext): void {
  for (const [field, { node }] of parsedFields) object.rules.push(...readContextRules(field, node, context));
  for (const { node } of documents) {
    const [set, scripts] = [node.get('validation'), node.get('validation_rules')];
    if (set) object.rules.push(...readRuleSet(set, context));
    if (scripts) object.rules.push(...readScriptRules(scripts, context));
  }
}

function reportUnusedFunctions({ code, problems }: AppDraft): void {
  for (const [object, functions] of code.functions) {
    for (const [name, { run, source }] of functions) {
      if (object.rules.some(({ check }) => check.kind === 'function' && check.validate === run)) continue;
      const message = `"${name}" is not a hook, and no rule names it as its "validator", so it is never called.`;
      problems.warning(source, message, suggest(name, HOOK_EVENTS));
    }
  }
}
