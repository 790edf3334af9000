import { restrictsRecords } from '../../model/permissions.js';
import type { Effect, Recipient, Workflow } from '../../model/workflow.js';
import { storedRecordObject, type WorkflowContext } from './context.js';

export function readReach(workflow: Workflow, context: WorkflowContext): Workflow['reach'] {
  const { root, object, perRecord, deleted, problems } = context;
  const node = root.get('reach');
  if (node?.text === 'readers') return storedRecordObject(node, context) && 'readers';
  if (node) return 'all';
  const [party] = partiesOf(workflow).filter(({ kind }) => kind === 'role');
  if (party && object && perRecord && !deleted && restrictsRecords(object)) {
    problems.warning(
      root.at('steps'),
      `This workflow addresses a role, so every holder of it gets its approvals and notifications, even one who cannot read the "${object.name}" record.`,
      'Add "reach: readers" to leave those out, or "reach: all" if that is meant.',
    );
  }
  return undefined;
}

function partiesOf({ steps, notices, onSuccess, onFailure }: Workflow): Recipient[] {
  const told = (effects: readonly Effect[]): Recipient[] =>
    effects.flatMap((one) => (one.kind === 'notify' ? one.notice.to : []));
  const ofSteps = steps.flatMap(({ work, timers }) => [
    ...(work.kind === 'effects' ? told(work.effects) : []),
    ...(work.kind === 'approval' ? [...work.assignees, ...work.choices.flatMap(({ effects }) => told(effects))] : []),
    ...timers.flatMap((timer) => [
      ...('effects' in timer ? told(timer.effects) : []),
      ...('to' in timer ? timer.to : []),
    ]),
  ]);
  return [...ofSteps, ...notices.flatMap(({ to }) => to), ...told([...onSuccess, ...onFailure])];
}
