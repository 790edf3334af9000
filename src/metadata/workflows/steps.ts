import { kinds } from '../../fields/kinds.js';
import type {
  Branch,
  Effect,
  NextStep,
  Pause,
  RetryPolicy,
  Step,
  StepAction,
  Timer,
  Webhook,
  WorkflowValue,
} from '../../model/workflow.js';
import { parseTemplate } from '../../query/template.js';
import { titleCase } from '../naming.js';
import type { YamlNode } from '../yaml/node.js';
import { flagAt, itemsAt } from '../yaml/values.js';
import { readApproval } from './approvals.js';
import { readWorkflowCondition } from './conditions.js';
import {
  anySpelling,
  fieldNamed,
  flattenBlock,
  oneOf,
  readDelay,
  readDuration,
  recordObject,
  requiredKey,
  type WorkflowContext,
} from './context.js';
import { readAutomated, readCall, readCreate, readNotify, readUpdate, readVariableChange } from './effects.js';
import { membersOf, nameOf, readNextStep } from './outline.js';
import type { StepKind } from './shapes.js';
import { literalValue, readText, readValue, readValues } from './values.js';
import { webhookRefusal } from './webhooks.js';

const DEFAULT_ATTEMPTS = 4;
const DEFAULT_DELAY_MS = 5000;
const WEBHOOK_TIMEOUT_MS = 10_000;

type Reader = (node: YamlNode, context: WorkflowContext, next: NextStep) => StepAction;

const effectStep =
  (read: (node: YamlNode, context: WorkflowContext) => Effect[]): Reader =>
  (node, context) => ({ kind: 'effects', effects: read(node, context) });

const READERS: Record<Exclude<StepKind, 'approval'>, Reader> = {
  update: effectStep(readUpdate),
  create: effectStep(readCreate),
  bulk_create: effectStep(readCreate),
  action: effectStep(readCall),
  automated: effectStep(readAutomated),
  notification: effectStep(readNotify),
  update_variable: effectStep(readVariableChange),
  conditional: readBranches,
  wait: readWait,
  webhook: readWebhook,
  parallel(node, context) {
    const list = requiredKey(context, node, 'steps', 'parallel_steps');
    if (list?.items.length === 0) context.problems.error(list, `"${list.key}" is empty.`);
    const members = [...new Set(membersOf(node).map(nameOf))];
    return { kind: 'parallel', members, waitFor: node.get('wait_for')?.text === 'any' ? 'any' : 'all' };
  },
  sub_workflow: (node, context) => ({
    kind: 'workflow',
    workflow: node.at('workflow').text ?? '',
    input: readValues(node.get('inputs'), context),
    wait: flagAt(node, 'wait_for_completion') ?? true,
  }),
};

function readBranches(node: YamlNode, context: WorkflowContext, next: NextStep): StepAction {
  const target = (raw: YamlNode | undefined): NextStep => (raw ? readNextStep(raw, context) : next);
  const branch = (raw: YamlNode | undefined, to: NextStep): Branch[] => {
    const condition = readWorkflowCondition(raw, context);
    return condition ? [{ condition, next: to }] : [];
  };
  const source = requiredKey(context, node, 'branches', 'conditional', 'conditions');
  if (node.get('yes') ?? node.get('no')) requiredKey(context, node, 'conditions');
  if (source?.key === 'branches') {
    const isDefault = (item: YamlNode) => requiredKey(context, item, 'condition', 'default')?.key === 'default';
    const [fallback, second] = source.items.filter(isDefault);
    if (second) context.problems.error(second, 'Only one branch can be the default.');
    const branches = source.items.flatMap((item) => branch(item.get('condition'), target(item)));
    return { kind: 'branch', branches, otherwise: target(fallback) };
  }
  if (source?.key === 'conditions') {
    return { kind: 'branch', branches: branch(source, target(node.get('yes'))), otherwise: target(node.get('no')) };
  }
  const first = (side: string): NextStep => itemsAt(source?.get(side)).map(nameOf)[0] ?? next;
  const branches = branch(source?.get('condition'), first('then_steps'));
  return { kind: 'branch', branches, otherwise: first('else_steps') };
}

function readWait(node: YamlNode, context: WorkflowContext): Pause {
  const inner = ['duration', 'until', 'field', 'condition'].map((key) => node.get('wait')?.get(key));
  const source = oneOf(context, anySpelling(context, node, 'duration', 'until', 'wait_for'), ...inner);
  if (!source) context.problems.error(node, 'Say what to wait for.', 'Give "duration", "until" or "wait_for".');
  if (source?.key === 'duration') {
    const { afterMs: offsetMs, inDays } = readDelay(source, context);
    return { kind: 'sleep', until: { kind: 'clock', name: '$now', as: 'datetime', offsetMs, inDays } };
  }
  if (source?.key === 'until') {
    const until = readText(source, context);
    if (until.kind === 'literal' && !isMoment(until.value)) {
      context.problems.error(source, '"until" must be a date, a datetime or a value such as $record.due_on.');
    }
    return { kind: 'sleep', until };
  }
  if (source?.key !== 'field') return { kind: 'watch', condition: readWorkflowCondition(source, context) };
  const object = recordObject(source, context);
  return { kind: 'watch', field: object && fieldNamed(source.text ?? '', source, object, context)?.name };
}

function isMoment(value: unknown): boolean {
  try {
    return Boolean(kinds.datetime.parse(value));
  } catch {
    return false;
  }
}

function checkUrl(node: YamlNode, { problems, app }: WorkflowContext): void {
  const text = node.text ?? '';
  // A host that is known only at run time is checked then.
  const [start, placeholder] = parseTemplate(text);
  if (text.startsWith('$') || (placeholder && /^(\w+:\/\/)?[^/?#]*$/.test(String(start)))) return;
  const refusal = webhookRefusal(text, app.config.webhooks.allowed_hosts);
  if (refusal) problems.error(node, refusal);
}

function readWebhook(raw: YamlNode, outer: WorkflowContext): Webhook {
  const context = { ...outer, secrets: true };
  const node = flattenBlock(context, raw, 'webhook');
  const url = requiredKey(context, node, 'url');
  const [auth, body, timeout] = [node.get('auth'), node.get('body'), node.get('timeout')];
  if (url) checkUrl(url, context);
  const method = node.get('method')?.text ?? 'POST';
  if (body && method === 'GET') context.problems.error(body, 'A GET request has no body.');
  const joined = (...parts: (string | YamlNode)[]): WorkflowValue => ({
    kind: 'text',
    parts: parts.map((part) => (typeof part === 'string' ? literalValue(part) : readText(part, context))),
  });
  const headers = Array.from(node.get('headers')?.entries ?? [], ([name, value]) => [name, joined(value)]);
  if (auth?.get('token')) headers.push(['authorization', joined('Bearer ', auth.at('token'))]);
  return {
    kind: 'webhook',
    url: url ? readText(url, context) : literalValue(''),
    method,
    headers: Object.fromEntries(headers),
    basicAuth: auth?.get('username') && joined(auth.at('username'), ':', auth.at('password')),
    body: body && readValue(body, context),
    timeoutMs: timeout ? readDuration(timeout, context) : WEBHOOK_TIMEOUT_MS,
  };
}

function readRetry(node: YamlNode, work: StepAction, next: NextStep, context: WorkflowContext): RetryPolicy {
  const shared = context.root.get('error_handling');
  const onError = node.get('on_error') ?? shared?.get('on_error');
  const policy =
    oneOf(context, node.get('retry_policy'), node.get('retry'), node.get('webhook')?.get('retry')) ??
    shared?.get('retry_policy');
  const action = onError?.get('action')?.text;
  const retry = onError?.get('retry');
  const retries = flagAt(onError, 'retry') ?? (action === 'retry' || policy !== undefined || work.kind === 'webhook');
  const counted = /^\d+$/.test(retry?.text ?? '') ? Number(retry?.text) + 1 : undefined;
  const delay = onError?.get('retry_delay') ?? policy?.get('delay');
  const target = onError?.get('next_step');
  // The step that handles the errors of all others must not handle its own.
  const diverted = target && target.text !== node.at('name').text ? readNextStep(target, context) : undefined;
  return {
    attempts: counted ?? Number(policy?.get('max_attempts')?.text ?? (retries ? DEFAULT_ATTEMPTS : 1)),
    delayMs: delay ? readDuration(delay, context) : DEFAULT_DELAY_MS,
    backoff: (policy?.get('backoff')?.text ?? 'exponential') as RetryPolicy['backoff'],
    next: !target && (action === 'continue' || action === 'skip') ? next : diverted,
  };
}

function readTimeout(node: YamlNode, context: WorkflowContext): Timer[] {
  const target = node.get('on_timeout');
  const timeout = (target ? requiredKey : anySpelling)(context, node, 'timeout');
  if (!timeout) return [];
  return [{ kind: 'expire', ...readDelay(timeout, context), next: target && readNextStep(target, context) }];
}

export function readStep(node: YamlNode, kind: StepKind, next: NextStep, context: WorkflowContext): Step {
  const name = nameOf(node);
  const label = node.get('label')?.text ?? titleCase(name);
  const { work, timers } =
    kind === 'approval'
      ? readApproval(node, label, next, context)
      : { work: READERS[kind](node, context, next), timers: [] };
  return {
    name,
    label,
    condition: readWorkflowCondition(node.get('condition'), context),
    work,
    timers: kind === 'webhook' ? [] : [...timers, ...readTimeout(node, context)].sort((a, b) => a.afterMs - b.afterMs),
    recovery: readRetry(node, work, next, context),
    next,
  };
}
