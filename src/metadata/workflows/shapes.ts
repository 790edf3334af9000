import { z } from 'zod';
import { conditionShape } from '../conditions/read-condition.js';
import { aiContextShape } from '../fields/shapes.js';
import { flag, mapOf, names, optional, text } from '../yaml/key-shapes.js';

const condition = conditionShape.optional();
const duration = (description: string) => text(`${description} A number and a unit, such as "2 days".`);
const values = (description: string) => mapOf(z.unknown()).optional().describe(description);
const target = (description: string) => text(`${description} "end" finishes the run.`);
const jump = () => z.union([z.string(), z.object({ next_step: z.string() })]).optional();
const updates = values('The fields to set on the record.');

export const RECIPIENT_TYPES = ['field', 'role', 'user', 'queue', 'formula', 'email'] as const;

const recipient = z.union([
  z.string().describe('role:NAME, user:ID, an address, a field path, assignee or requester.'),
  z.object({
    type: z.enum(RECIPIENT_TYPES).optional(),
    ...Object.fromEntries([...RECIPIENT_TYPES, 'expression', 'value'].map((key) => [key, names('Who is meant.')])),
  }),
]);
const recipients = (description: string) => optional(description, z.union([recipient, z.array(recipient)]));
const channel = z.enum(['in_app', 'email']);

export const noticeShape = z.object({
  recipients: recipients('Who is told.'),
  to: recipients('The same as "recipients".'),
  type: channel.optional(),
  channels: z.array(channel).min(1).optional(),
  subject: text('May hold {{field}} placeholders.'),
  title: text('The same as "subject".'),
  body: text('May hold {{field}} placeholders.'),
  message: text('The same as "body".'),
  template: text('The same as "body".'),
});

const choiceShape = z.object({
  label: text('The name shown to people.'),
  description: text('What the action means.'),
  condition: condition.describe('The action is offered only while this holds.'),
  outcome: z.enum(['approved', 'rejected', 'pending', 'custom']).optional(),
  next_step: target('The step that follows.'),
  next_step_condition: condition.describe('Goes to "next_step" only if this holds.'),
  next_step_else: target('The step that follows otherwise.'),
  updates,
  update_fields: updates,
  comment_required: flag('A decision without a comment is refused.'),
  comment_field: text('The field that takes the comment.'),
  required_input: names('What the "input" of the decision must hold.'),
  notifications: z.array(noticeShape).optional(),
});

const escalationShape = noticeShape.extend({
  after: duration('How long after the step opened.'),
  action: z.enum(['send_reminder', 'reassign', 'auto_approve', 'auto_reject']).optional(),
  assignee: recipients('Who takes the step over.'),
  escalate_to: recipients('The same as "assignee".'),
  notify: recipients('The same as "recipients".'),
  update_fields: updates,
});

const retryShape = z.object({
  max_attempts: z.int().min(1).max(100).optional(),
  backoff: z.enum(['fixed', 'linear', 'exponential']).optional(),
  delay: duration('The wait before the first retry.'),
});

const recoveryShape = z.object({
  on_error: z
    .object({
      action: z.enum(['fail', 'continue', 'retry', 'skip']).optional(),
      next_step: target('Where to go when no attempt is left.'),
      retry: z.union([z.int().min(0).max(99), z.boolean()]).optional(),
      retry_delay: duration('The wait before the first retry.'),
    })
    .optional(),
  retry_policy: retryShape.optional(),
});

const step = <Keys extends z.ZodRawShape>(keys: Keys) =>
  z.object({
    name: z.string().min(1).describe('Unique in the workflow.'),
    type: z.string(),
    label: text('The name shown to people.'),
    description: text('What the step is for.'),
    ai_context: aiContextShape,
    condition: condition.describe('The step is skipped unless this holds.'),
    next_step: target('By default, the step below.'),
    on_success: jump(),
    ...recoveryShape.shape,
    ...keys,
  });

const waiting = {
  timeout: duration('How long the step may wait.'),
  on_timeout: jump(),
};
const object = text("By default, the workflow's own.");
const recordId = text("By default, the id of the run's record.");
const stepList = z.array(z.union([z.string(), mapOf(z.unknown())])).optional();

const fieldUpdate = z.object({
  field: z.string(),
  value: z.unknown().optional(),
  expression: text('A formula.'),
  copy_from: text('A field path.'),
});

const updateKeys = {
  object,
  record_id: recordId,
  update_fields: updates,
  updates,
  data: updates,
  field_updates: z.array(fieldUpdate).optional(),
};
const newRecord = {
  object,
  data: values('The fields of the new record.'),
  values: values('The same as "data".'),
  field_mappings: mapOf(z.string()).optional().describe('Field paths to copy, by the new field.'),
};
const request = {
  url: text('Its host must be in "webhooks.allowed_hosts" of the config file.'),
  method: z.enum(['GET', 'POST', 'PUT', 'PATCH', 'DELETE']).optional(),
  headers: mapOf(z.string()).optional(),
  body: z.unknown().optional(),
  auth: z
    .union([
      z.object({ type: z.literal('bearer'), token: z.string() }),
      z.object({ type: z.literal('basic'), username: z.string(), password: z.string() }),
    ])
    .optional(),
  retry: retryShape.optional(),
  timeout: duration('How long to wait for the answer.'),
};
const call = { object, record_id: recordId, params: values('The parameters.') };

const STEP_KINDS = {
  approval: step({
    assignee: recipients('Who may decide.'),
    actions: mapOf(choiceShape.nullable()).optional().describe('By default, approve and reject.'),
    require_comments: flag('Every decision needs a comment.'),
    due_in: duration('When the assignees are reminded.'),
    escalation: z.array(escalationShape).optional(),
    sla: z.object({ response_time: duration('As "due_in".'), escalation: escalationShape.optional() }).optional(),
    ...waiting,
  }),
  update: step(updateKeys),
  create: step({ ...newRecord, create_record: z.object(newRecord).optional() }),
  bulk_create: step({ object, records: z.array(mapOf(z.unknown())).min(1) }),
  action: step({ ...call, action: z.string().describe('An action, send_email or send_notification.') }),
  automated: step({
    actions: z.array(
      z.union([
        z.object({ ...updateKeys, type: z.literal('update_fields'), fields: updates }),
        z.object({ ...newRecord, type: z.literal('create_record') }),
        noticeShape.extend({ type: z.literal('send_notification') }),
      ]),
    ),
  }),
  notification: step({ ...noticeShape.omit({ type: true }).shape, notification: noticeShape.optional() }),
  update_variable: step({
    variable: z.string(),
    operation: z.enum(['set', 'increment', 'append']).optional(),
    value: z.unknown().optional(),
  }),
  conditional: step({
    branches: z
      .array(z.object({ condition, default: flag('Taken when no other is.'), next_step: z.string() }))
      .optional(),
    conditional: z.object({ condition: conditionShape, then_steps: stepList, else_steps: stepList }).optional(),
    conditions: condition,
    yes: target('Where to go if "conditions" hold.'),
    no: target('Where to go otherwise.'),
  }),
  wait: step({
    wait_for: condition,
    duration: duration('How long to wait.'),
    until: text('A moment, or a value that gives one.'),
    wait: z
      .object({
        type: z.enum(['duration', 'until', 'field_change']).optional(),
        duration: duration('How long to wait.'),
        until: text('A moment, or a value that gives one.'),
        field: text('Waits until it changes.'),
        condition,
      })
      .optional(),
    ...waiting,
  }),
  parallel: step({
    steps: stepList,
    parallel_steps: stepList,
    wait_for: z.enum(['all', 'any']).optional(),
    on_complete: jump(),
  }),
  sub_workflow: step({
    workflow: z.string(),
    inputs: values('What it reads as $input.'),
    wait_for_completion: flag('True by default.'),
    ...waiting,
  }),
  webhook: step({ ...request, webhook: z.object(request).optional() }),
};

export type StepKind = keyof typeof STEP_KINDS;

const OTHER_SPELLINGS: Record<string, StepKind> = {
  update_record: 'update',
  field_update: 'update',
  create_record: 'create',
  notify: 'notification',
  condition: 'conditional',
};

/** By each spelling of `type`. */
export const STEP_TYPES: ReadonlyMap<string, { kind: StepKind; shape: z.ZodObject }> = new Map(
  [...Object.keys(STEP_KINDS), ...Object.keys(OTHER_SPELLINGS)].map((type) => {
    const kind = OTHER_SPELLINGS[type] ?? (type as StepKind);
    return [type, { kind, shape: STEP_KINDS[kind].extend({ type: z.literal(type) }) }];
  }),
);

const scheduleShape = z
  .object({
    type: z.enum(['cron', 'interval']).optional(),
    cron: text('Five fields, or six with the seconds first.'),
    expression: text('The same as "cron".'),
    interval: duration('A time that divides a minute, an hour or a day.'),
    timezone: text('An IANA name. UTC by default.'),
  })
  .optional();

const triggerShape = z.object({
  event: z.enum(['create', 'update', 'delete', 'create_or_update', 'field_change', 'schedule', 'manual']).optional(),
  type: z.enum(['scheduled', 'manual']).optional(),
  object: text('The same as "object" at the root.'),
  conditions: condition,
  fields: names('An update counts only if it changes one of these.'),
  field_changes: names('The same as "fields".'),
  run_once: flag('A record gets one run in its life.'),
  schedule: scheduleShape,
  can_trigger: names('The roles that may start it by hand. By default, admin.'),
  button_label: text('For the button that starts it.'),
  confirm_message: text('A question to ask before it starts.'),
});

const NOTICE_EVENTS = ['step_assigned', 'escalated', 'approved', 'rejected', 'completed', 'failed'] as const;

const ending = z.object({ updates, notification: noticeShape.optional() }).optional();
const stepName = text('The approval that it is for. By default, each.');

const deadline = z.object({
  step: stepName,
  duration: z.string(),
  escalation: z.union([escalationShape, z.array(escalationShape)]).optional(),
});

/** The root's keys whose content decides what a run does, so that an unknown key inside one is an error. */
export const partsShape = z.object({
  trigger: triggerShape.optional(),
  schedule: scheduleShape,
  steps: z.array(mapOf(z.unknown())).min(1),
  notifications: z
    .array(noticeShape.extend({ event: z.enum([...NOTICE_EVENTS, 'workflow_approved', 'workflow_rejected']) }))
    .optional(),
  escalation: z.array(escalationShape.extend({ step: stepName })).optional(),
  deadlines: z.array(deadline).optional(),
  on_success: ending.describe('After a run that completes or is approved.'),
  on_failure: ending.describe('After a run that is rejected or fails.'),
  error_handling: recoveryShape.optional().describe('For the steps that say nothing of errors themselves.'),
  permissions: z
    .object({ execute: names('The same as "can_trigger".'), view: names('Who sees it listed.') })
    .optional(),
});

export const headShape = z.object({
  $schema: z.string().optional(),
  name: text("By default, the file's name."),
  label: text('The name shown to people.'),
  description: text('What it is for.'),
  ai_context: aiContextShape,
  version: text('A note for people.'),
  type: z.enum(['approval', 'automation', 'scheduled', 'sequential', 'custom']).optional(),
  object: text("By default, the object that the workflow's name starts with."),
  is_active: flag('With false, no new run starts.'),
  initial_step: text('By default, the first.'),
  variables: values('What each run starts with, as $variables.'),
  timeout: duration('A run that takes longer fails.'),
  cancel_when: condition.describe('An update after which this holds cancels the run of its record.'),
  covers: names("The fields that an approval is about. By default, those that the trigger's conditions read."),
  self_approval: flag('With false, whoever started a run cannot decide in it.'),
  reach: z
    .enum(['readers', 'all'])
    .optional()
    .describe("Whether a role's approvals and notifications go only to the holders who can read the record."),
});

export const workflowFileShape = z.object({
  ...headShape.shape,
  ...partsShape.shape,
  steps: z.array(z.union(Array.from(STEP_TYPES.values(), ({ shape }) => shape))).min(1),
});
