import { isDeepStrictEqual } from 'node:util';
import DataLoader from 'dataloader';
import { LRUCache } from 'lru-cache';
import { GatewayError } from '../common/errors.js';
import { memoize, own } from '../common/values.js';
import { type Caller, SYSTEM } from '../model/caller.js';
import type { ObjectModel } from '../model/object.js';
import type { SignIn } from '../model/permissions.js';
import { forgetUsers, incrementSignOuts } from '../storage/internal/users.js';
import { selectByIds } from '../storage/sql/credentials.js';
import type { Runtime } from './runtime.js';
import { afterCommit, executorOf, openSession, runStatement, type Session, type TransactionState } from './session.js';
import type { RecordEvent, WriteListener } from './write/listener.js';

// Revokes a token from `signIn` when its user is deleted or deactivated, or their password, roles or claims change.

/** How long reads trust a cached security stamp. With the checks of open streams, revocation takes under 5 s. */
const STAMP_TTL_MS = 2000;
const MAX_CACHED_USERS = 10_000;

interface Stamps {
  /** Batches concurrent lookups into one statement. */
  readonly loader: DataLoader<string, string | undefined>;
  readonly recent: LRUCache<string, Promise<string | undefined>>;
}

const stampsOf = memoize(
  (runtime: Runtime): Stamps => ({
    loader: new DataLoader((ids) => readStamps(openSession(runtime, SYSTEM), ids), { cache: false }),
    recent: new LRUCache({ max: MAX_CACHED_USERS, ttl: STAMP_TTL_MS }),
  }),
);

async function readStamps(session: Session, ids: readonly string[]): Promise<(string | undefined)[]> {
  const { catalog, database, tokens } = session.runtime;
  const rows = catalog.signIn ? await runStatement(session, selectByIds(database.features, catalog.signIn, ids)) : [];
  const stamps = new Map(rows.map((row) => [row[0], tokens.securityStamp(row)]));
  return ids.map((id) => stamps.get(id));
}

const revoked = (): GatewayError =>
  new GatewayError('UNAUTHENTICATED', 'The bearer token has ended, because its user has changed. Sign in again.');

/** Only a token from `signIn` can be revoked, and only by the app that has the users. */
export const isRevocable = ({ catalog }: Runtime, { securityStamp }: Caller): boolean =>
  securityStamp !== undefined && catalog.signIn !== undefined;

/** Throws if the caller's token was revoked. `fresh` bypasses the cache, as a write must. */
export async function assertNotRevoked(runtime: Runtime, caller: Caller, { fresh = false } = {}): Promise<void> {
  if (!isRevocable(runtime, caller)) return;
  const { loader, recent } = stampsOf(runtime);
  const id = String(caller.id);
  // A mismatch is checked again, since the token may be newer than the cached stamp.
  const known = fresh ? undefined : recent.get(id);
  if (known && (await known.catch(() => undefined)) === caller.securityStamp) return;
  const current = loader.load(id);
  recent.set(id, current);
  if ((await current) !== caller.securityStamp) throw revoked();
}

const checkedTransactions = new WeakSet<TransactionState>();

/** A write that waited for the lock on the caller's own record must not undo the change that revoked their token. */
export async function assertOwnerNotRevoked(
  session: Session,
  object: ObjectModel,
  lockedIds: readonly string[],
): Promise<void> {
  const { runtime, caller, transaction, depth } = session;
  if (depth > 0 || object !== runtime.catalog.signIn?.object || !isRevocable(runtime, caller)) return;
  const id = String(caller.id);
  // Check only once, since the transaction's own changes revoke the token too.
  if (!transaction || !lockedIds.includes(id) || checkedTransactions.has(transaction.state)) return;
  if ((await readStamps(session, [id]))[0] !== caller.securityStamp) throw revoked();
  checkedTransactions.add(transaction.state);
}

/** Revokes tokens when the records of users change. */
export function revocationListener({ object: users, password, roles, active, claims }: SignIn): WriteListener {
  const copied = [roles, ...(active ? [active] : []), ...claims.values()];
  const endsTokens = ({ previous = {}, record, fields }: RecordEvent): boolean =>
    !record ||
    fields.includes(password) ||
    copied.some(({ name }) => !isDeepStrictEqual(own(previous, name), own(record, name)));
  return {
    follows: (object) => object === users,
    async written(session, object, operation, events) {
      const ids = operation === 'create' ? [] : events.filter(endsTokens).map(({ id }) => id);
      if (ids.length === 0) return;
      await incrementSignOuts(executorOf(session), object.name, ids);
      if (operation === 'delete') await forgetUsers(executorOf(session), ids);
      afterCommit(session, () => {
        for (const id of ids) stampsOf(session.runtime).recent.delete(id);
      });
    },
  };
}
