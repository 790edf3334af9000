import { quote } from '../../common/values.js';
import { findField, namesOf } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import type { Timer } from '../../model/workflow.js';
import type { AppDraft } from '../draft.js';
import { type Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';

/** Workflow readers report an error and continue with a placeholder, since an app with errors is never served. */
export interface WorkflowContext {
  readonly app: AppDraft;
  /** The workflow's whole document. */
  readonly root: YamlNode;
  readonly problems: Problems;
  readonly object?: ObjectModel;
  /** Whether a run has a record. */
  readonly perRecord: boolean;
  /** Whether that record is deleted, and its children with it. */
  readonly deleted: boolean;
  readonly variables: ReadonlySet<string>;
  readonly steps: ReadonlySet<string>;
  /** Only a webhook may read `$env`. */
  readonly secrets?: boolean;
}

type Reporting = Pick<WorkflowContext, 'problems'>;

/** Returns the first of several alternative entries, and reports a second. */
export function oneOf({ problems }: Reporting, ...entries: readonly (YamlNode | undefined)[]): YamlNode | undefined {
  const [entry, second] = entries.filter((one) => one !== undefined);
  if (entry && second) problems.error(second, `"${entry.key}" and "${second.key}" cannot both be given. Keep one.`);
  return entry;
}

export const anySpelling = (context: Reporting, node: YamlNode, ...keys: readonly string[]): YamlNode | undefined =>
  oneOf(context, ...keys.map((key) => node.get(key)));

export function requiredKey(context: Reporting, node: YamlNode, ...keys: readonly string[]): YamlNode | undefined {
  const entry = anySpelling(context, node, ...keys);
  if (!entry) context.problems.error(node, `The key "${keys[0]}" is missing.`);
  return entry;
}

/** Moves the settings under `key` up to the step, where they may also be written. */
export function flattenBlock({ problems }: Reporting, node: YamlNode, key: string): YamlNode {
  const inner = node.get(key)?.entries ?? new Map<string, YamlNode>();
  for (const [name, entry] of inner) {
    if (name !== 'type' && node.get(name)) problems.error(entry, `"${name}" is given twice.`);
  }
  return node.withEntries([...node.without('type', key).entries, ...inner]);
}

export function objectNamed(name: YamlNode, { catalog, problems }: AppDraft): ObjectModel | undefined {
  const { objects } = catalog;
  const object = objects.get(name.text ?? '');
  if (!object)
    problems.error(name, `There is no object ${quote(name.text)}.`, suggest(name.text ?? '', objects.keys()));
  return object;
}

/** The object whose records the runs are about. */
export function recordObject(
  node: YamlNode,
  { object, perRecord, problems }: WorkflowContext,
): ObjectModel | undefined {
  if (object && perRecord) return object;
  const hint = object ? 'Give the trigger "conditions", for a run of each record that meets them.' : 'Set "object".';
  problems.error(node, 'This needs a record, and the runs of this workflow have none.', hint);
  return undefined;
}

/** Like `recordObject`, but also reports a workflow that starts when its record is deleted. */
export function storedRecordObject(node: YamlNode, context: WorkflowContext): ObjectModel | undefined {
  if (!context.deleted) return recordObject(node, context);
  const message = `"${node.key}" needs a stored record, and this workflow starts when its record is deleted.`;
  context.problems.error(node, message);
  return undefined;
}

export function fieldNamed(
  name: string,
  at: YamlNode,
  object: ObjectModel,
  { problems }: Reporting,
): Field | undefined {
  const field = findField(object, name);
  if (!field) problems.error(at, `"${object.name}" has no field ${quote(name)}.`, suggest(name, namesOf(object)));
  return field;
}

const UNITS: readonly [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

export function readDuration(node: YamlNode, { problems }: Reporting, text = node.text ?? ''): number {
  const [, count, unit = ''] = /^(\d{1,5}(?:\.\d+)?)\s*([a-z]+)$/.exec(text.trim().toLowerCase()) ?? [];
  const size = UNITS.find(([names]) => names.test(unit))?.[1];
  if (size) return Math.round(Number(count) * size);
  const hint = 'Write a number and seconds, minutes, hours, days or weeks.';
  problems.error(node, `${quote(text)} is not a duration.`, hint);
  return 1000;
}

/** Whether a duration is written in whole days or weeks. */
export const isInDays = (text: string | undefined): true | undefined =>
  /^\d+\s*(d|days?|w|weeks?)$/i.test(text?.trim() ?? '') || undefined;

export function readDelay(node: YamlNode, context: Reporting): Pick<Timer, 'afterMs' | 'inDays'> {
  return { afterMs: readDuration(node, context), inDays: isInDays(node.text) };
}
