import { quote } from '../../common/values.js';
import type { Trigger } from '../../model/workflow.js';
import { cronError, isTimeZone } from '../cron.js';
import type { YamlNode } from '../yaml/node.js';
import { flagAt, itemsAt, textsAt } from '../yaml/values.js';
import { readWorkflowCondition } from './conditions.js';
import { anySpelling, fieldNamed, oneOf, readDuration, requiredKey, type WorkflowContext } from './context.js';

const WRITES = new Map<string, Trigger['writes']>([
  ['create', ['create']],
  ['update', ['update']],
  ['field_change', ['update']],
  ['create_or_update', ['create', 'update']],
  ['delete', ['delete']],
]);

const scheduleOf = (root: YamlNode): YamlNode | undefined =>
  root.get('trigger')?.get('schedule') ?? root.get('schedule');

/** Without a trigger, a workflow is started by hand or by another. */
function eventOf(root: YamlNode): string {
  const trigger = root.get('trigger');
  const event = (trigger?.get('event') ?? trigger?.get('type'))?.text;
  if (event) return event === 'scheduled' ? 'schedule' : event;
  if (trigger?.get('fields') ?? trigger?.get('field_changes')) return 'field_change';
  return scheduleOf(root) || root.get('type')?.text === 'scheduled' ? 'schedule' : 'manual';
}

export const followsWrites = (root: YamlNode): boolean => WRITES.has(eventOf(root));

/** Each tick of a schedule without conditions starts one run, which has no record. */
export const picksRecords = (root: YamlNode): boolean =>
  eventOf(root) !== 'schedule' || root.get('trigger')?.get('conditions') !== undefined;

function cronOfInterval(node: YamlNode, context: WorkflowContext): string {
  const seconds = readDuration(node, context) / 1000;
  const divides = (count: number, whole: number): boolean => Number.isInteger(count) && whole % count === 0;
  if (seconds === 86_400) return '0 0 * * *';
  if (divides(seconds / 3600, 24)) return `0 */${seconds / 3600} * * *`;
  if (divides(seconds / 60, 60)) return `*/${seconds / 60} * * * *`;
  if (divides(seconds, 60)) return `*/${seconds} * * * * *`;
  context.problems.error(node, 'An interval must divide a minute, an hour or a day.', 'Use "cron" for other times.');
  return '0 0 * * *';
}

function readSchedule(node: YamlNode, context: WorkflowContext): Trigger['schedule'] {
  const line = requiredKey(context, node, 'cron', 'expression', 'interval');
  if (!line) return undefined;
  const cron = line.key === 'interval' ? cronOfInterval(line, context) : (line.text ?? '');
  const timeZone = node.get('timezone')?.text;
  if (!isTimeZone(timeZone)) {
    const hint = 'Use a name such as Europe/Oslo.';
    context.problems.error(node.at('timezone'), `${quote(timeZone)} is not a time zone.`, hint);
  }
  const error = cronError(cron);
  if (error) {
    const hint = 'Write minute, hour, day, month and weekday.';
    context.problems.error(line, `${quote(cron)} is not a cron line: ${error}.`, hint);
  }
  return { cron, timeZone };
}

export function readTrigger(context: WorkflowContext): Trigger {
  const { root, problems, object, perRecord } = context;
  const node = root.get('trigger') ?? root.withEntries([]);
  const event = eventOf(root);
  const writes = WRITES.get(event) ?? [];
  const type = node.get('type');
  if (type && !type.text?.startsWith(event)) problems.error(type, `"type" does not fit the event "${event}".`);
  const schedule = oneOf(context, node.get('schedule'), root.get('schedule'));
  if (event === 'schedule' && !schedule) requiredKey(context, node, 'schedule');
  const fields = (event === 'field_change' ? requiredKey : anySpelling)(context, node, 'fields', 'field_changes');
  const roles = oneOf(context, node.get('can_trigger'), root.get('permissions')?.get('execute'));
  const unused = [
    event !== 'schedule' && schedule,
    !writes.includes('update') && fields,
    !perRecord && node.get('run_once'),
    ...(event === 'manual' ? [] : [roles, node.get('button_label'), node.get('confirm_message')]),
  ];
  for (const entry of unused) if (entry) problems.error(entry, `"${entry.key}" does not go with this trigger.`);
  if (event === 'manual' && node.get('conditions') && !node.get('event') && !type) requiredKey(context, node, 'event');
  const [button, confirm] = [node.get('button_label')?.text, node.get('confirm_message')?.text];
  return {
    writes,
    fields: itemsAt(fields).flatMap(
      (item) => (object && fieldNamed(item.text ?? '', item, object, context)?.name) ?? [],
    ),
    condition: readWorkflowCondition(node.get('conditions'), context),
    once: flagAt(node, 'run_once') ?? false,
    schedule: schedule && readSchedule(schedule, context),
    manual: event === 'manual' ? { roles: roles ? textsAt(roles) : ['admin'], button, confirm } : undefined,
    perRecord,
  };
}
