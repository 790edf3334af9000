import type { Runtime } from '../engine/runtime.js';
import { openSession, type Session } from '../engine/session.js';
import { SYSTEM } from '../model/caller.js';
import { type ExpiredRun, findExpiredRuns, removeRuns } from '../storage/internal/runs.js';
import { deleteOrphanedStepJobs } from '../storage/jobs/orphans.js';
import { definitionOf } from './definitions.js';

/** Whether `run_once` must remember the run, by today's file or by the one that the run started with. */
async function blocksAnother(session: Session, run: ExpiredRun): Promise<boolean> {
  if (run.record_id === null || run.record_deleted) return false;
  const current = session.runtime.catalog.workflows.get(run.workflow);
  return current?.trigger.once || (await definitionOf(session, run)).trigger.once;
}

export async function* sweepRuns(runtime: Runtime, days: number): AsyncIterable<void> {
  const { database } = runtime;
  const session = openSession(runtime, SYSTEM);
  let lastId = '';
  for (;;) {
    const runs = await findExpiredRuns(database, days, lastId);
    if (runs.length === 0) break;
    const ids = runs.map(({ id }) => id);
    const marked: string[] = [];
    for (const run of runs) if (await blocksAnother(session, run)) marked.push(run.id);
    await removeRuns(database, ids, marked);
    lastId = ids.at(-1) ?? lastId;
    yield;
  }
  if (lastId) await deleteOrphanedStepJobs(database);
}
