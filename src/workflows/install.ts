// This folder runs workflows. A write or a schedule starts a run (triggers.ts), each step becomes a task and a job
// (steps.ts), and a finished task moves the run on (flow.ts).

import { setImmediate } from 'node:timers/promises';
import type { Feature } from '../engine/feature.js';
import { startSweeping } from '../engine/jobs/sweeps.js';
import type { Runtime } from '../engine/runtime.js';
import { openSession } from '../engine/session.js';
import { SYSTEM } from '../model/caller.js';
import { objectsOfUnfinishedRuns } from '../storage/internal/runs.js';
import { QUEUES } from '../storage/jobs/queues.js';
import { storeDefinitions } from './definitions.js';
import { installedQueues, type StepJob, type TaskJob } from './queues.js';
import { sweepRuns } from './retention.js';
import { runJob } from './steps.js';
import { startScheduled, workflowListener } from './triggers.js';
import { deliver } from './webhooks.js';

/** These retries last for days and cover database outages. A failing step follows its own retry policy. */
const RETRIES = 20;
/** Fetching from a long queue costs more than a step does. Each job still has its own transaction. */
const JOBS_PER_FETCH = 20;

function defineQueues(runtime: Runtime): void {
  const steps = runtime.jobs.define<StepJob>({
    name: QUEUES.steps,
    retries: RETRIES,
    batchSize: JOBS_PER_FETCH,
    concurrency: runtime.database.embedded ? 1 : 3,
    async handle(jobs, session, signal) {
      const errors: unknown[] = [];
      for (const { data } of jobs) {
        signal.throwIfAborted();
        await runJob(session, data).catch((error: unknown) => errors.push(error));
        // The embedded database answers without yielding to requests.
        await setImmediate();
      }
      if (errors.length > 0) throw errors[0];
    },
  });
  const webhooks = runtime.jobs.define<TaskJob>({
    name: QUEUES.webhooks,
    retries: RETRIES,
    concurrency: 8,
    async handle(jobs, session, signal) {
      for (const { data } of jobs) await deliver(session, data, signal);
    },
  });
  const runNow = (job: StepJob): Promise<void> => runJob(openSession(runtime, SYSTEM), job);
  installedQueues.set(runtime, { steps, webhooks, runNow });
}

/** Adds the workflows' triggers and queues. Must come before the jobs feature, which opens the queues. */
export function installWorkflows(runtime: Runtime): Feature {
  const workflows = [...runtime.catalog.workflows.values()];
  const withRuns = new Set<string | null>();
  runtime.listeners.push(workflowListener(workflows, withRuns));
  for (const workflow of workflows) {
    const { name, active, trigger } = workflow;
    if (!active || !trigger.schedule) continue;
    const schedule = { ...trigger.schedule, name: `workflow ${name}` };
    runtime.jobs.schedule({ ...schedule, tick: (session) => startScheduled(session, workflow) });
  }
  return {
    async prepare() {
      // Runs outlive their files.
      for (const object of await objectsOfUnfinishedRuns(runtime.database)) withRuns.add(object);
      if (workflows.length + withRuns.size > 0) defineQueues(runtime);
      if (workflows.length > 0) await storeDefinitions(runtime);
    },
    async start() {
      const days = runtime.config.workflows.keep_finished_days;
      if (days) await startSweeping(runtime.scheduler, 'finished runs', () => sweepRuns(runtime, days));
    },
  };
}
