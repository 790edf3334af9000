import type { Choice, NextStep, Step, Workflow } from '../../model/workflow.js';
import type { Problems } from '../problems.js';
import type { StepEntries } from './outline.js';

/** A cycle through `start`, if there is one. */
export function loopFrom(start: string, leadsTo: (name: string) => readonly string[]): string[] | undefined {
  const ways = new Map([[start, [start]]]);
  for (const [name, way] of ways) {
    for (const next of leadsTo(name)) {
      if (next === start) return [...way, start];
      if (!ways.has(next)) ways.set(next, [...way, next]);
    }
  }
  return undefined;
}

const targetsOf = (choice: Choice): NextStep[] => [choice, ...choice.branches].map(({ next }) => next);

/** Where a step may lead when nothing goes wrong and nobody rejects. */
function successors({ work, next, condition }: Step): NextStep[] {
  const skipped = condition ? [next] : [];
  if (work.kind === 'branch') return [...work.branches.map((branch) => branch.next), work.otherwise, ...skipped];
  if (work.kind !== 'approval') return [next];
  const choices = work.choices.filter(({ outcome }) => outcome !== 'rejected');
  return [...choices.flatMap(targetsOf), ...skipped];
}

function exitsOf(step: Step): string[] {
  const { work, recovery, timers } = step;
  const choices = work.kind === 'approval' ? work.choices : [];
  return [
    ...successors(step),
    recovery.next,
    ...timers.map((timer) => (timer.kind === 'expire' ? timer.next : null)),
    ...choices.flatMap(targetsOf),
  ].filter((name) => typeof name === 'string');
}

export function checkPaths({ steps, first }: Workflow, entries: StepEntries, problems: Problems): void {
  const byName = new Map(steps.map((step) => [step.name, step]));
  const membersOf = (name: string): readonly string[] => {
    const work = byName.get(name)?.work;
    return work?.kind === 'parallel' ? work.members : [];
  };
  const pauses = (name: string): boolean => ['approval', 'sleep', 'watch'].includes(byName.get(name)?.work.kind ?? '');
  const leadsTo = (name: string): string[] => {
    const step = byName.get(name);
    return step ? [...exitsOf(step), ...membersOf(name)] : [];
  };
  const reached = new Set([first]);
  for (const name of reached) for (const next of leadsTo(name)) reached.add(next);
  const reported = new Set<string>();
  for (const step of steps) {
    const { name } = step;
    const { node, owner } = entries.get(name) ?? {};
    if (!node) continue;
    if (!reached.has(name)) problems.warning(node, `No step leads to "${name}", so it never runs.`);
    const loop = loopFrom(name, (from) => ([from, ...membersOf(from)].some(pauses) ? membersOf(from) : leadsTo(from)));
    if (loop && !reported.has(name)) {
      problems.error(node, `These steps make a loop with no wait or approval in it: ${loop.join(', ')}.`);
      for (const member of loop) reported.add(member);
    }
    const group = owner?.step.kind === 'parallel' ? byName.get(owner.step.name) : undefined;
    if (!group) continue;
    if (successors(step).some((next) => next !== null && next !== group.next)) {
      const hint = `Give "${group.name}" the next step, or make this part a sub-workflow.`;
      problems.error(node, `"${name}" runs beside other steps, so it cannot choose what follows.`, hint);
    }
    if (first === name || steps.some((other) => exitsOf(other).includes(name))) {
      problems.error(node, `"${name}" is a part of "${group.name}", so nothing else can lead to it.`);
    }
  }
}
