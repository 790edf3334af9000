import { quote } from '../../common/values.js';
import { findField, findRelation } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { Notice, NoticeChannel, Recipient } from '../../model/workflow.js';
import { isTemplate } from '../../query/template.js';
import type { YamlNode } from '../yaml/node.js';
import { itemsAt, textsAt } from '../yaml/values.js';
import { anySpelling, requiredKey, type WorkflowContext } from './context.js';
import { RECIPIENT_TYPES } from './shapes.js';
import { literalValue, readFormula, readPath, readText } from './values.js';

const REQUESTER: Recipient = { kind: 'user', value: { kind: 'state', path: 'requester' } };

function fieldAt(object: ObjectModel | undefined, [step = '', ...rest]: readonly string[]): Field | undefined {
  if (!object) return undefined;
  return rest.length > 0 ? fieldAt(findRelation(object, step)?.target, rest) : findField(object, step);
}

function byField(text: string, node: YamlNode, context: WorkflowContext): Recipient {
  const path = text.replace(/^\$record\./, '');
  const kind = fieldAt(context.object, path.split('.'))?.type === 'email' ? 'email' : 'user';
  return { kind, value: readPath(path, node, context) };
}

function readWord(node: YamlNode, context: WorkflowContext): Recipient {
  const text = node.text ?? '';
  const [, kind, name] = /^(role|user):\s*(.+)$/.exec(text) ?? [];
  if (kind === 'role' || kind === 'user') return { kind, value: literalValue(name) };
  if (text.startsWith('$record.') || fieldAt(context.object, text.split('.'))) return byField(text, node, context);
  if (/^\$?(new_)?assignee$/.test(text)) return { kind: 'assignee' };
  if (/^(requester|submitter)$/.test(text)) return REQUESTER;
  if (text.includes('@')) return { kind: 'email', value: readText(node, context) };
  if (text.startsWith('$')) return { kind: text.endsWith('email') ? 'email' : 'user', value: readText(node, context) };
  const hint = 'Write role:NAME, user:ID, an address, a field path, assignee or requester.';
  context.problems.error(node, `${quote(text)} names nobody.`, hint);
  return REQUESTER;
}

function readRecipient(node: YamlNode, context: WorkflowContext): Recipient[] {
  if (!node.isMap) return [readWord(node, context)];
  const entry = requiredKey(context, node, 'value', 'expression', ...RECIPIENT_TYPES);
  const named = entry?.key === 'expression' ? 'formula' : RECIPIENT_TYPES.find((type) => type === entry?.key);
  const type = node.get('type')?.text ?? named;
  if (entry && (!type || (named && named !== type))) {
    const message = type ? `"${entry.key}" does not fit the type "${type}".` : 'The key "type" is missing.';
    context.problems.error(entry, message);
  }
  return itemsAt(entry).map((item): Recipient => {
    if (type === 'field') return byField(item.text ?? '', item, context);
    if (type === 'formula') return { kind: 'user', value: readFormula(item, context) };
    return { kind: type === 'user' || type === 'email' ? type : 'role', value: readText(item, context) };
  });
}

export function readRecipients(node: YamlNode | undefined, context: WorkflowContext): Recipient[] {
  if (node?.isList && node.items.length === 0) context.problems.error(node, `"${node.key}" is empty.`);
  return itemsAt(node).flatMap((item) => readRecipient(item, context));
}

function bodyOf(node: YamlNode, context: WorkflowContext): YamlNode | undefined {
  const template = node.get('template');
  const text = template?.text ?? '';
  if (!template || /\s/.test(text) || isTemplate(text))
    return anySpelling(context, node, 'body', 'message', 'template');
  const message = `There are no named templates, so ${quote(template.text)} is not used.`;
  context.problems.warning(template, message, 'Write "subject" and "body" here.');
  return anySpelling(context, node, 'body', 'message');
}

/** `defaults.to` makes the recipients optional. */
export function readNotice(node: YamlNode, context: WorkflowContext, defaults: Partial<Notice> = {}): Notice {
  const to = (defaults.to ? anySpelling : requiredKey)(context, node, 'recipients', 'to', 'notify');
  const channels = textsAt(anySpelling(context, node, 'channels', 'type')) as NoticeChannel[];
  const subject = anySpelling(context, node, 'subject', 'title');
  const body = bodyOf(node, context);
  return {
    to: to ? readRecipients(to, context) : (defaults.to ?? []),
    channels: channels.length > 0 ? channels : (defaults.channels ?? ['in_app']),
    subject: subject ? readText(subject, context) : defaults.subject,
    body: body && readText(body, context),
  };
}
