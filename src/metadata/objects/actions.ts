import type { FieldSpec } from '../../fields/spec.js';
import type { Action, ActionResult } from '../../model/object.js';
import type { AppDraft } from '../draft.js';
import { readParameter } from '../fields/read-field.js';
import { TYPE_NAMES } from '../fields/shapes.js';
import { findType } from '../fields/spellings.js';
import { checkName, joinDescriptions, titleCase } from '../naming.js';
import { suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { byName } from './documents.js';
import { actionShape } from './shapes.js';

export function readDeclaredActions(app: AppDraft): void {
  for (const { node, declaredActions } of app.definitions.values()) {
    for (const [name, raw] of node.get('actions')?.entries ?? []) {
      const action = readAction(name, raw, app);
      if (action) declaredActions.set(name, action);
    }
  }
}

export function readAction(name: string, raw: YamlNode, app: AppDraft): Action | undefined {
  const { problems } = app;
  const node = raw.isNull ? raw.withEntries([]) : raw;
  const keys = checkShape(node, actionShape, problems);
  if (!checkName(name, node, problems) || !keys) return undefined;
  const [params, result] = [node.get('params'), node.get('return_type')];
  return {
    name,
    type: keys.type ?? 'global',
    label: keys.label ?? titleCase(name),
    description: joinDescriptions(keys.description, keys.ai_context?.intent),
    internal: keys.internal ?? false,
    params: params ? readParameters(params, app) : new Map(),
    returns: result && readResult(result, app),
    source: node.source,
    definition: node.data,
  };
}

function readParameters(node: YamlNode, { catalog, problems }: AppDraft): Map<string, FieldSpec> {
  const parameters = new Map<string, FieldSpec>();
  for (const [name, raw] of byName(node, problems).entries) {
    const parameter = readParameter(name, raw, problems);
    if (parameter) parameters.set(name, parameter);
    const target = raw.get('reference_to')?.text;
    if (target === undefined || catalog.objects.has(target)) continue;
    const message = `No object is named "${target}", so "${name}" takes any id.`;
    problems.warning(raw.at('reference_to'), message, suggest(target, catalog.objects.keys()));
  }
  return parameters;
}

/** Undefined stands for any JSON. */
function readResult(node: YamlNode, app: AppDraft): ActionResult | undefined {
  const { catalog, problems } = app;
  if (node.isMap) {
    const fields = readParameters(node, app);
    return fields.size > 0 ? { kind: 'shape', fields } : undefined;
  }
  const raw = node.isList ? `${node.items.map((item) => item.text).join(', ')}[]` : (node.text ?? '');
  const name = raw.replace(/\[\]$/, '');
  const object = catalog.objects.get(name);
  if (object) return { kind: 'record', object, many: name !== raw };
  const type = findType(raw)?.type;
  if (type === 'object') return undefined;
  if (type) {
    const field = readParameter('result', node, problems);
    return field && { kind: 'value', field };
  }
  const message = `"${raw}" is not a field type, an object or a list of records, so the result is any JSON.`;
  const hint = name === raw ? suggest(name, [...catalog.objects.keys(), ...TYPE_NAMES]) : undefined;
  problems.warning(node, message, hint);
  return undefined;
}
