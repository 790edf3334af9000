import type { Runtime } from '../engine/runtime.js';
import type { App } from '../metadata/load.js';
import { scheduleReports } from './distribute.js';
import { appsByRuntime } from './viewer.js';

export function installReports(runtime: Runtime, app: App): undefined {
  appsByRuntime.set(runtime, app);
  scheduleReports(runtime, app.ui.reports);
}
