import { restrictsRecords } from '../../model/permissions.js';
import type { Effect, Recipient, Workflow } from '../../model/workflow.js';
import { storedRecordObject, type WorkflowContext } from './context.js';

export function readReach(workflow: Workflow, context: WorkflowContext): Workflow['reach'] {
  const { root, object, perRecord, deleted, problems } = context;
  const node = root.get('reach');
  if (node?.text === 'readers') return storedRecordObject(node, context) && 'readers';
  if (node) return 'all';
  const [recipient] = recipientsOf(workflow).filter(({ kind }) => kind === 'role');
  if (recipient && object && perRecord && !deleted && restrictsRecords(object)) {
    problems.warning(
      root.at('steps'),
      `This workflow addresses a role, so every holder of it gets its approvals and notifications, even one who cannot read the "${object.name}" record.`,
      'Add "reach: readers" to leave those out, or "reach: all" if that is meant.',
    );
  }
  return undefined;
}

function recipientsOf({ steps, notices, onSuccess, onFailure }: Workflow): Recipient[] {
  const notified = (effects: readonly Effect[]): Recipient[] =>
    effects.flatMap((one) => (one.kind === 'notify' ? one.notice.to : []));
  const ofSteps = steps.flatMap(({ work, timers }) => [
    ...(work.kind === 'effects' ? notified(work.effects) : []),
    ...(work.kind === 'approval'
      ? [...work.assignees, ...work.choices.flatMap(({ effects }) => notified(effects))]
      : []),
    ...timers.flatMap((timer) => [
      ...('effects' in timer ? notified(timer.effects) : []),
      ...('to' in timer ? timer.to : []),
    ]),
  ]);
  return [...ofSteps, ...notices.flatMap(({ to }) => to), ...notified([...onSuccess, ...onFailure])];
}
