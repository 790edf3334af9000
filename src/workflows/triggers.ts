import { type Data, groupBy, idsOf } from '../common/values.js';
import { readStored } from '../engine/read/stored.js';
import { executorOf, type Session } from '../engine/session.js';
import type { RecordEvent, WriteListener } from '../engine/write/listener.js';
import { compileCondition } from '../metadata/workflows/conditions.js';
import { ALWAYS, allOf, compare, fieldValue, literal } from '../model/expression.js';
import type { ObjectModel } from '../model/object.js';
import type { Workflow } from '../model/workflow.js';
import { recordsQuery, selectId } from '../query/builders.js';
import { type ActiveRun, findActiveRuns, flagRuns } from '../storage/internal/runs.js';
import { changesAny, changesCovered } from './covered-values.js';
import { definitionOf } from './definitions.js';
import { wake } from './queues.js';
import { cancel, unlessRejected } from './run.js';
import { startRuns } from './start.js';
import { filterByCondition } from './values.js';

const RECORDS_PER_READ = 1000;

/** Wakes, flags or cancels the active runs of records that were changed or deleted. */
async function updateRuns(session: Session, object: ObjectModel, events: readonly RecordEvent[]): Promise<void> {
  const byId = new Map(events.map((event) => [event.id, event]));
  const isDeleted = (run: ActiveRun): boolean => !byId.get(run.record_id)?.record;
  const db = executorOf(session);
  const active = await findActiveRuns(db, object.name, [...byId.keys()]);
  const watchers = active.flatMap((run) => run.watchers);
  await wake(session, watchers);
  const others = active.filter(({ workflow }) => !session.causes?.includes(workflow));
  await cancel(session, idsOf(others.filter(isDeleted)), 'The record was deleted.');
  await flagRuns(db, 'record_deleted', idsOf(active.filter(isDeleted)));
  const isChanged = (run: ActiveRun): boolean => {
    const event = byId.get(run.record_id);
    return event?.record !== undefined && changesCovered(run, event);
  };
  await flagRuns(db, 'outdated', idsOf(others.filter(isChanged)));
  for (const [version, runs] of groupBy(others, (run) => run.version)) {
    const { cancelWhen } = await definitionOf(session, { version });
    if (!cancelWhen) continue;
    const present = runs.flatMap(({ id, record_id }) => {
      const record = byId.get(record_id)?.record;
      return record ? { id, record } : [];
    });
    // An old definition that no longer fits the object must not block writes to it.
    const ended = await unlessRejected(filterByCondition(session, object, cancelWhen, present), []);
    await cancel(session, idsOf(ended), 'The record changed, so that "cancel_when" holds.');
  }
}

/** Starts and updates runs on writes. `withRuns` names objects that have runs, though their workflow may be gone. */
export function workflowListener(workflows: readonly Workflow[], withRuns: ReadonlySet<string | null>): WriteListener {
  const perRecord = workflows.filter(({ trigger }) => trigger.perRecord);
  const byObject = groupBy(perRecord, ({ object }) => object);
  return {
    follows: ({ name }) => byObject.has(name) || withRuns.has(name),
    async written(session, object, operation, events) {
      if (operation !== 'create') await updateRuns(session, object, events);
      for (const workflow of byObject.get(object.name) ?? []) {
        const { name, active, trigger } = workflow;
        if (!active || !trigger.writes.includes(operation) || session.causes?.includes(name)) continue;
        const subjects = events
          .filter((event) => operation !== 'update' || trigger.fields.length === 0 || changesAny(trigger.fields, event))
          .map(({ id, record, previous }) => ({
            id,
            record: record ?? previous ?? {},
            deleted: record ? undefined : previous,
          }));
        await startRuns(session, workflow, await filterByCondition(session, object, trigger.condition, subjects));
      }
    },
  };
}

/** Starts one run, or one per record that meets the trigger's conditions. */
export async function startScheduled(session: Session, workflow: Workflow): Promise<void> {
  const { catalog, limits } = session.runtime;
  const { condition } = workflow.trigger;
  const object = catalog.objects.get(workflow.object ?? '');
  if (!object || !condition) return void (await startRuns(session, workflow, [{ id: null }]));
  const filter = compileCondition(condition, object, limits);
  let page: Data[] = [];
  do {
    const last = page.at(-1)?.id;
    const rest = last === undefined ? ALWAYS : compare(fieldValue(object.id), 'gt', literal(object.id.value, last));
    const query = recordsQuery(object, allOf([filter, rest]), [selectId(object)]);
    page = await readStored(session, { ...query, limit: RECORDS_PER_READ });
    const subjects = page.map(({ id }) => ({ id: String(id) }));
    await startRuns(session, workflow, subjects);
  } while (page.length === RECORDS_PER_READ);
}
