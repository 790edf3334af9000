import { setImmediate } from 'node:timers/promises';
import type { PeriodicTask, Scheduler } from '../../common/scheduler.js';

const SWEEP_MS = 3_600_000;

/** Removes what has expired, and yields between batches. Several gateways may run one at the same time. */
export type Sweep = () => AsyncIterable<void>;

/** Sweeps now and every hour. Resolves after the first batch, so that a backlog does not delay startup. */
export function startSweeping(scheduler: Scheduler, what: string, sweep: Sweep): Promise<void> {
  return new Promise((resolve) => {
    const task: PeriodicTask = {
      name: `The removal of ${what}`,
      everyMs: SWEEP_MS,
      async run(signal) {
        for await (const _ of sweep()) {
          resolve();
          // The embedded database answers without yielding to requests.
          await setImmediate();
          if (signal.aborted) return;
        }
      },
    };
    scheduler.add(task);
    void scheduler.run(task).then(resolve);
  });
}
