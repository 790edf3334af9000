import { quote } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import {
  type Effect,
  type NoticeChannel,
  RECORD_ID,
  type WorkflowValue,
  type WorkflowValues,
} from '../../model/workflow.js';
import { suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { itemsAt } from '../yaml/values.js';
import { anySpelling, flattenBlock, objectNamed, recordObject, requiredKey, type WorkflowContext } from './context.js';
import { readNotice } from './notices.js';
import { noticeShape } from './shapes.js';
import { literalValue, readFields, readFormula, readPath, readText, readValue, writableField } from './values.js';

const SENDERS = new Map<string, NoticeChannel>([
  ['send_email', 'email'],
  ['send_notification', 'in_app'],
]);

function objectOf(node: YamlNode, context: WorkflowContext): ObjectModel | undefined {
  const name = node.get('object');
  if (!name && !context.object) context.problems.error(node, 'The key "object" is missing.');
  return name ? objectNamed(name, context.app) : context.object;
}

function idOf(node: YamlNode, object: ObjectModel, context: WorkflowContext): WorkflowValue {
  const id = node.get('record_id');
  if (id) return readText(id, context);
  if (object === context.object) recordObject(node, context);
  else context.problems.error(node, `The key "record_id" is missing: say which "${object.name}" record is meant.`);
  return RECORD_ID;
}

/** Sets fields of the run's own record. */
export function readOwnUpdate(
  node: YamlNode | undefined,
  context: WorkflowContext,
  more: WorkflowValues = {},
): Effect[] {
  const object = node ? recordObject(node, context) : context.object;
  const values = object && { ...more, ...readFields(node, object, context) };
  if (!object || !values || Object.keys(values).length === 0) return [];
  return [{ kind: 'update', object: object.name, id: RECORD_ID, values }];
}

function readFieldUpdate(node: YamlNode, object: ObjectModel, context: WorkflowContext): [string, WorkflowValue] {
  const name = node.at('field').text ?? '';
  const field = writableField(name, node.at('field'), object, context);
  if (node.entries.get('value')?.isNull) return [name, literalValue(null)];
  const source = requiredKey(context, node, 'value', 'expression', 'copy_from');
  if (source?.key === 'expression') return [name, readFormula(source, context)];
  if (source?.key === 'copy_from') return [name, readPath(source.text ?? '', source, context)];
  return [name, source ? readValue(source, context, field) : literalValue(null)];
}

export function readUpdate(node: YamlNode, context: WorkflowContext): Effect[] {
  const object = objectOf(node, context);
  const source = requiredKey(context, node, 'update_fields', 'updates', 'data', 'fields', 'field_updates');
  if (!object || !source) return [];
  const values = source.isList
    ? Object.fromEntries(source.items.map((item) => readFieldUpdate(item, object, context)))
    : readFields(source, object, context);
  return [{ kind: 'update', object: object.name, id: idOf(node, object, context), values }];
}

export function readCreate(raw: YamlNode, context: WorkflowContext): Effect[] {
  const node = flattenBlock(context, raw, 'create_record');
  const object = objectOf(node, context);
  if (!object) return [];
  const copied = node.get('field_mappings')?.mapValues((path, name) => {
    writableField(name, path, object, context);
    return readPath(path.text?.replace(/^\$record\./, '') ?? '', path, context);
  });
  return (node.get('records')?.items ?? [anySpelling(context, node, 'data', 'values')]).map((record) => ({
    kind: 'create',
    object: object.name,
    values: { ...copied, ...readFields(record, object, context) },
  }));
}

export const readNotify = (node: YamlNode, context: WorkflowContext): Effect[] => [
  { kind: 'notify', notice: readNotice(flattenBlock(context, node, 'notification'), context) },
];

export const readNotifications = (node: YamlNode | undefined, context: WorkflowContext): Effect[] =>
  itemsAt(node).map((item) => ({ kind: 'notify', notice: readNotice(item, context) }));

export function readCall(node: YamlNode, context: WorkflowContext): Effect[] {
  const { problems, app } = context;
  const name = node.at('action').text ?? '';
  const params = node.get('params') ?? node.withEntries([]);
  const channel = SENDERS.get(name);
  if (channel && !node.get('object') && !context.object?.actions.has(name)) {
    checkShape(params, noticeShape, problems, { unknownKeys: 'error' });
    return [{ kind: 'notify', notice: readNotice(params, context, { channels: [channel] }) }];
  }
  const object = objectOf(node, context);
  if (!object) return [];
  const action = object.actions.get(name);
  if (!action) {
    const isDeclared = app.definitions.get(object.name)?.declaredActions.has(name);
    const hint = isDeclared
      ? 'It is declared, but has no handler.'
      : suggest(name, [...object.actions.keys(), ...SENDERS.keys()]);
    problems.error(node.at('action'), `"${object.name}" has no action ${quote(name)} to call.`, hint);
    return [];
  }
  for (const { name: param, required, defaultValue } of action.params.values()) {
    if (required && defaultValue === undefined) requiredKey(context, params, param);
  }
  const values = params.mapValues((entry, key) => {
    const spec = action.params.get(key);
    if (!spec) problems.error(entry, `"${name}" has no parameter ${quote(key)}.`, suggest(key, action.params.keys()));
    return readValue(entry, context, spec);
  });
  const id = action.type === 'record' || node.get('record_id') ? idOf(node, object, context) : undefined;
  return [{ kind: 'call', object: object.name, action: name, id, params: values }];
}

export function readVariableChange(node: YamlNode, context: WorkflowContext): Effect[] {
  const name = node.at('variable').text ?? '';
  if (!context.variables.has(name)) {
    const hint = suggest(name, context.variables, 'Declare it under "variables".');
    context.problems.error(node.at('variable'), `There is no variable ${quote(name)}.`, hint);
  }
  const operation = (node.get('operation')?.text ?? 'set') as 'set' | 'increment' | 'append';
  const value =
    operation === 'increment' ? node.get('value') : (node.entries.get('value') ?? requiredKey(context, node, 'value'));
  return [{ kind: 'variable', name, operation, value: value ? readValue(value, context) : literalValue(1) }];
}

export const readAutomated = (node: YamlNode, context: WorkflowContext): Effect[] =>
  node.at('actions').items.flatMap((item) => {
    const type = item.get('type')?.text;
    return (type === 'update_fields' ? readUpdate : type === 'create_record' ? readCreate : readNotify)(item, context);
  });
