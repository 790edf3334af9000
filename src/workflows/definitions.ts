import { createHash } from 'node:crypto';
import { parseJson, stringifyJson } from '../common/json.js';
import { memoize } from '../common/values.js';
import type { Runtime } from '../engine/runtime.js';
import { executorOf, type Session } from '../engine/session.js';
import type { Workflow } from '../model/workflow.js';
import { findVersion, saveVersions } from '../storage/internal/runs.js';

export const versionOf = memoize((workflow: Workflow) =>
  createHash('sha256').update(JSON.stringify(workflow)).digest('base64url'),
);

const knownTo = memoize(
  ({ catalog }: Runtime) =>
    new Map(Array.from(catalog.workflows.values(), (workflow) => [versionOf(workflow), workflow])),
);

export function storeDefinitions(runtime: Runtime): Promise<void> {
  const versions = Array.from(knownTo(runtime), ([version, workflow]) => ({
    version,
    definition: stringifyJson(workflow),
  }));
  return saveVersions(runtime.database, versions);
}

/** The definition that a run started with, whatever the files say now. */
export async function definitionOf(session: Session, { version }: { readonly version: string }): Promise<Workflow> {
  const known = knownTo(session.runtime);
  const workflow = known.get(version) ?? (parseJson(await findVersion(executorOf(session), version)) as Workflow);
  known.set(version, workflow);
  return workflow;
}
