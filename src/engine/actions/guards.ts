import { requireClaims } from '../../access/rights.js';
import { GatewayError } from '../../common/errors.js';
import { ALWAYS } from '../../model/expression.js';
import type { Action, ObjectModel } from '../../model/object.js';
import type { RateLimit } from '../../model/permissions.js';
import { selectValue } from '../../query/builders.js';
import { countAttempt } from '../../storage/internal/rates.js';
import { afterRollback, executorOf, type Session } from '../session.js';
import { lockReadable } from '../write/targets.js';

export function assertMayExecute({ rights }: Session, object: ObjectModel, action: Action): void {
  if (rights.mayExecute(object, action)) return;
  const { name } = action;
  throw rights.refusal(`run "${name}" on "${object.name}"`, { object, operation: name });
}

/** Locks the record until the action ends, so that its condition stays true. A hidden record counts as missing. */
export async function lockRecord(session: Session, object: ObjectModel, { name }: Action, id: string): Promise<void> {
  const { rights } = session;
  const condition = rights.isSystem ? undefined : object.permissions?.actions.get(name)?.condition;
  const allowed = selectValue('allowed', { kind: 'test', filter: requireClaims(condition ?? ALWAYS) });
  const record = await lockReadable(session, object, id, [allowed]);
  if (record.allowed) return;
  const about = { object, operation: name, recordId: id };
  throw rights.refusal(`run "${name}" on this "${object.name}" record as it is now`, about);
}

/** Counts a call against the action's rate limits, per caller and across gateways. A failed call counts too. */
export async function countCall(session: Session, object: ObjectModel, { name }: Action): Promise<void> {
  if (session.rights.isSystem) return;
  for (const limit of object.permissions?.actions.get(name)?.rateLimits ?? []) {
    const wait = await count(session, ['action', object.name, name, session.caller.id], limit);
    if (wait === 0) continue;
    const rate = `its rate_limit is ${limit.requests} in ${limit.seconds} seconds`;
    throw new GatewayError('LIMIT_EXCEEDED', `Wait ${wait} seconds to run "${name}" again: ${rate}.`, {
      setting: `action_permissions.${name}.rate_limit`,
      limit: limit.requests,
      retry_after: wait,
    });
  }
}

/** In a transaction, taking a second connection could block forever. So the call is counted again after a rollback. */
async function count(session: Session, key: readonly unknown[], limit: RateLimit): Promise<number> {
  const wait = await countAttempt(executorOf(session), key, limit);
  afterRollback(session, (outer) => count(outer, key, limit));
  return wait;
}
