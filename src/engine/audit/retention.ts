import type { Feature } from '../feature.js';
import { startSweeping } from '../jobs/sweeps.js';
import type { Runtime } from '../runtime.js';

/** Applies `retention_days` also to a log that nobody reads or writes. */
export function installAuditRetention({ audit, scheduler }: Runtime): Feature {
  async function* sweep(): AsyncIterable<void> {
    // Yield first, so that startup does not wait for the sweep.
    yield;
    await audit.sweep();
  }
  return { start: () => startSweeping(scheduler, 'expired audit entries', sweep) };
}
