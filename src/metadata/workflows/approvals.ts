import type { Approval, Choice, Effect, NextStep, Outcome, Step, Timer, WorkflowValues } from '../../model/workflow.js';
import { titleCase } from '../naming.js';
import type { YamlNode } from '../yaml/node.js';
import { flagAt, itemsAt, textsAt } from '../yaml/values.js';
import { readWorkflowCondition } from './conditions.js';
import { anySpelling, oneOf, readDelay, recordObject, requiredKey, type WorkflowContext } from './context.js';
import { readNotifications, readOwnUpdate } from './effects.js';
import { readNotice, readRecipients } from './notices.js';
import { readNextStep } from './outline.js';
import { literalValue, writableField } from './values.js';

const OUTCOMES = new Map<string | undefined, Outcome>([
  ['approve', 'approved'],
  ['approved', 'approved'],
  ['reject', 'rejected'],
  ['rejected', 'rejected'],
]);

function commentTarget(node: YamlNode | undefined, context: WorkflowContext): WorkflowValues {
  const object = node && recordObject(node, context);
  const field = node && object && writableField(node.text ?? '', node, object, context);
  return field ? { [field.name]: { kind: 'state', path: 'input.comment' } } : {};
}

function readChoice(
  name: string,
  node: YamlNode,
  step: YamlNode,
  following: NextStep,
  context: WorkflowContext,
): Choice {
  const declared = node.get('outcome')?.text;
  const outcome = OUTCOMES.get(declared ?? name);
  const fallback = outcome === 'rejected' || declared === 'approved' ? null : following;
  const [target, otherwise] = [node.get('next_step'), node.get('next_step_else')];
  const next = target ? readNextStep(target, context) : fallback;
  const condition = readWorkflowCondition(node.get('next_step_condition'), context);
  if (otherwise) requiredKey(context, node, 'next_step_condition');
  const updates = anySpelling(context, node, 'updates', 'update_fields');
  return {
    name,
    label: node.get('label')?.text ?? titleCase(name),
    condition: readWorkflowCondition(node.get('condition'), context),
    commentRequired: flagAt(node, 'comment_required') ?? flagAt(step, 'require_comments') ?? false,
    requiredInput: textsAt(node.get('required_input')),
    outcome,
    effects: [
      ...readOwnUpdate(updates, context, commentTarget(node.get('comment_field'), context)),
      ...readNotifications(node.get('notifications'), context),
    ],
    branches: condition ? [{ condition, next }] : [],
    next: !condition ? next : otherwise ? readNextStep(otherwise, context) : null,
  };
}

type StepWork = Pick<Step, 'work' | 'timers'>;

interface Escalating {
  readonly label: string;
  readonly choices: readonly Choice[];
  /** When an escalation that names no time happens. */
  readonly due?: ReturnType<typeof readDelay>;
}

function readEscalation(node: YamlNode, { label, choices, due }: Escalating, context: WorkflowContext): Timer {
  const after = (due ? anySpelling : requiredKey)(context, node, 'after');
  const delay = after ? readDelay(after, context) : (due ?? { afterMs: 0 });
  const to = anySpelling(context, node, 'assignee', 'escalate_to');
  const action = node.get('action')?.text ?? (to ? 'reassign' : 'send_reminder');
  const isReminder = action === 'send_reminder';
  const subject = literalValue(`${isReminder ? 'Still waiting' : 'Escalated'}: ${label}`);
  const notice = readNotice(node, context, { to: isReminder ? [{ kind: 'assignee' }] : [], subject });
  const effects: Effect[] = [...readOwnUpdate(node.get('update_fields'), context), { kind: 'notify', notice }];
  if (action === 'reassign') {
    const assignees = readRecipients(to ?? requiredKey(context, node, 'assignee'), context);
    return { kind: 'reassign', ...delay, effects, to: assignees };
  }
  if (to) context.problems.error(to, `"${to.key}" goes with the action "reassign".`);
  if (isReminder) return { kind: 'remind', ...delay, effects };
  const outcome = action === 'auto_approve' ? 'approved' : 'rejected';
  const choice = choices.find((one) => one.outcome === outcome);
  if (!choice) context.problems.error(node.at('action'), `"${label}" has no action with the outcome "${outcome}".`);
  return { kind: 'decide', ...delay, effects, action: choice?.name ?? '' };
}

/** Reads an approval step with its timers, including the workflow's own escalations and deadlines for it. */
export function readApproval(node: YamlNode, label: string, next: NextStep, context: WorkflowContext): StepWork {
  const blank = node.withEntries([]);
  const raw = [...(node.get('actions')?.entries ?? [])];
  const actions = raw.length > 0 ? raw : ['approve', 'reject'].map((name) => [name, blank] as const);
  const choices = actions.map(([name, action]) => readChoice(name, action, node, next, context));
  const aboutThis = (key: string): YamlNode[] =>
    itemsAt(context.root.get(key)).filter((item) => [undefined, node.at('name').text].includes(item.get('step')?.text));
  const dueIn = oneOf(context, node.get('due_in'), node.get('sla')?.get('response_time'));
  const deadlines = [
    ...aboutThis('deadlines').map((item) => ({ time: item.get('duration'), escalation: item.get('escalation') })),
    { time: dueIn, escalation: node.get('sla')?.get('escalation') },
  ].map(({ time, escalation }) => ({
    due: time && readDelay(time, context),
    escalations: itemsAt(escalation ?? (time && blank)),
  }));
  const others = { due: undefined, escalations: [...itemsAt(node.get('escalation')), ...aboutThis('escalation')] };
  const timers = [...deadlines, others].flatMap(({ due, escalations }) =>
    escalations.map((item) => readEscalation(item, { label, choices, due }, context)),
  );
  const [first] = deadlines.flatMap(({ due }) => due ?? []).sort((a, b) => a.afterMs - b.afterMs);
  const assignees = readRecipients(requiredKey(context, node, 'assignee'), context);
  const work: Approval = { kind: 'approval', assignees, choices, dueMs: first?.afterMs, dueInDays: first?.inDays };
  return { work, timers };
}
