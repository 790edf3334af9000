import { quote } from '../../common/values.js';
import type { NextStep } from '../../model/workflow.js';
import { type Problems, suggest } from '../problems.js';
import type { YamlNode } from '../yaml/node.js';
import { checkShape } from '../yaml/shape.js';
import { anySpelling, type WorkflowContext } from './context.js';
import { STEP_TYPES, type StepKind } from './shapes.js';

/** A step, and its position among the others. */
export interface StepEntry {
  readonly name: string;
  readonly node: YamlNode;
  /** Absent if the step is invalid, which has been reported. */
  readonly kind?: StepKind;
  /** The parallel or branch step that lists it, and the step after it in a branch's list. */
  owner?: { readonly step: StepEntry; readonly follower?: string };
}

export type StepEntries = ReadonlyMap<string, StepEntry>;

const NOT_RUN = new Map([
  ['script', 'Script text is never evaluated. Put the code in an action file, and call it from an "action" step.'],
  ['custom', 'Put the code in an action file, and call it from an "action" step.'],
  ['integration', 'Use a "webhook" step, or call an action.'],
  ['loop', 'Call an action that loops, or lead "next_step" back through a wait.'],
]);

export const nameOf = (item: YamlNode): string => (item.isMap ? item.get('name')?.text : item.text) ?? '';

export const membersOf = (node: YamlNode): readonly YamlNode[] =>
  (node.get('steps') ?? node.get('parallel_steps'))?.items ?? [];

const sidesOf = (node: YamlNode): (readonly YamlNode[])[] =>
  ['then_steps', 'else_steps'].map((side) => node.get('conditional')?.get(side)?.items ?? []);

function kindOf(node: YamlNode, problems: Problems): StepKind | undefined {
  const type = node.get('type')?.text;
  const known = STEP_TYPES.get(type ?? '');
  if (!known) {
    const hint =
      NOT_RUN.get(type ?? '') ?? suggest(type ?? '', STEP_TYPES.keys(), `Use ${[...STEP_TYPES.keys()].join(', ')}.`);
    const message = type ? `${quote(type)} is not a type of step that can run.` : 'The key "type" is missing.';
    problems.error(node.at('type'), message, hint);
    return undefined;
  }
  const before = problems.list().length;
  checkShape(node, known.shape, problems, { unknownKeys: 'error' });
  return problems.list().length === before ? known.kind : undefined;
}

/** Every step by its name, also those written inside another, in the order of the file. */
export function outline(steps: readonly YamlNode[], problems: Problems): StepEntries {
  const entries = new Map<string, StepEntry>();
  const add = (node: YamlNode): void => {
    const name = nameOf(node);
    if (name === 'end') problems.error(node.at('name'), '"end" finishes a run, so no step can have that name.');
    if (name && entries.has(name)) problems.error(node.at('name'), `Two steps are named ${quote(name)}.`);
    entries.set(name, { name, node, kind: kindOf(node, problems) });
    for (const item of [membersOf(node), ...sidesOf(node)].flat()) if (item.isMap) add(item);
  };
  for (const node of steps) add(node);
  const naming = { problems, steps: new Set(entries.keys()) };
  const setOwner = (item: YamlNode, owner: NonNullable<StepEntry['owner']>): void => {
    const step = entries.get(readNextStep(item.isMap ? item.at('name') : item, naming) ?? '');
    if (!step) return;
    const isListedElsewhere = step.owner && (step.owner.step !== owner.step || step.owner.follower !== owner.follower);
    if (step === owner.step || isListedElsewhere) {
      problems.error(item, `The step "${step.name}" already has a place, so it cannot be listed here.`);
    } else step.owner = owner;
  };
  for (const step of entries.values()) {
    for (const item of membersOf(step.node)) setOwner(item, { step });
    for (const side of sidesOf(step.node)) {
      for (const [index, item] of side.entries()) setOwner(item, { step, follower: side.map(nameOf)[index + 1] });
    }
  }
  return entries;
}

type Naming = Pick<WorkflowContext, 'problems' | 'steps'>;

/** `node` is a step's name, or a map with `next_step`. */
export function readNextStep(node: YamlNode, { problems, steps }: Naming): NextStep {
  const target = node.at('next_step');
  const name = target.text ?? '';
  if (name === 'end') return null;
  if (steps.has(name)) return name;
  problems.error(target, `There is no step ${quote(name)}.`, suggest(name, steps));
  return null;
}

/** The step that follows: the one named, or else the next in its list. */
export function nextOf(step: StepEntry, entries: StepEntries, context: Naming, depth = 0): NextStep {
  const raw = anySpelling(context, step.node, 'next_step', 'on_success', 'on_complete');
  if (raw) return readNextStep(raw, context);
  // Steps that list each other are reported as a loop.
  if (depth > entries.size) return null;
  if (step.owner) return step.owner.follower ?? nextOf(step.owner.step, entries, context, depth + 1);
  const main = [...entries.values()].filter(({ owner }) => !owner);
  return main[main.indexOf(step) + 1]?.name ?? null;
}
