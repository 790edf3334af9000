import type { Session } from '../engine/session.js';
import type { Reader } from '../storage/internal/notifications.js';

export interface People {
  readonly users?: readonly string[];
  readonly roles?: readonly string[];
  /** Limits `roles` to the users who can read the record. */
  readonly readersOnly?: boolean;
}

/** Encodes users and roles as stored strings, so that one index finds what is meant for a caller. */
export function audienceOf({ users = [], roles = [], readersOnly }: People): string[] {
  const prefix = readersOnly ? 'readers' : 'role';
  return [...new Set([...users.map((id) => `user:${id}`), ...roles.map((name) => `${prefix}:${name}`)])];
}

/** Reverses `audienceOf`. */
export function peopleOf(audience: readonly string[] | null): Record<'users' | 'roles', string[]> {
  const after = (prefix: string): string[] =>
    (audience ?? []).flatMap((entry) => (entry.startsWith(prefix) ? entry.slice(prefix.length) : []));
  return { users: after('user:'), roles: [...after('role:'), ...after('readers:')] };
}

/** Returns the caller's audience, or refuses an anonymous caller. `what` completes "Sign in to …". */
export function readerOf({ caller, rights }: Session, what: string): Reader {
  const { id } = caller;
  if (id === null) throw rights.refusal(what, { operation: 'read' }, true);
  const roles = [...caller.roles, '*'];
  const audience = audienceOf({ users: [id], roles });
  return { id, audience, audienceIfReadable: audienceOf({ roles, readersOnly: true }) };
}
