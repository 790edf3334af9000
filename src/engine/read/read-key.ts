import { createHash } from 'node:crypto';
import type { Query } from '../../query/query.js';
import { shapeOf } from '../../query/shape.js';
import type { PlanEntry, QueryPlan } from '../../storage/planner.js';
import type { Statement } from '../../storage/sql/statement.js';
import type { Session } from '../session.js';
import { objectsReached } from './hooks.js';

function statementsOf({ rows, page, entries }: QueryPlan): Statement[] {
  return [rows, page?.total, page?.behind].flatMap((statement) => statement ?? []).concat(entries.flatMap(below));
}

function below(entry: PlanEntry): Statement[] {
  if (entry.kind === 'value') return [];
  return entry.kind === 'joined' ? entry.entries.flatMap(below) : statementsOf(entry.plan);
}

/**
 * Returns a key that two reads share only if they have the same result at any one time. It includes the claims that a
 * statement binds, and the whole caller if a hook could look at it. Throws if the caller may not run the query.
 */
export function readKey({ runtime, rights, caller, languages }: Session, query: Query): string {
  const { plan, literals } = runtime.plans.planFor(query, rights);
  const bindings = { caller, literals, inputs: [], now: new Date(0) };
  const hooked = [query.object, ...objectsReached(query)].some((object) =>
    runtime.hooks.has(object, 'beforeFind', 'afterFind', 'beforeCount', 'afterCount'),
  );
  const parameters = statementsOf(plan).map((statement) => statement.bind(bindings));
  const parts = [rights.key, shapeOf(query).key, parameters, hooked && [caller, languages]];
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url');
}
