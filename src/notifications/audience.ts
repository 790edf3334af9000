import type { Session } from '../engine/session.js';
import type { Reader } from '../storage/notifications.js';

export interface People {
  readonly users?: readonly string[];
  readonly roles?: readonly string[];
  /** Of the holders of those roles, only the ones who can read the record are meant. */
  readonly readersOnly?: boolean;
}

/** How people are stored, so that one index finds what is meant for a caller. */
export function audienceOf({ users = [], roles = [], readersOnly }: People): string[] {
  const prefix = readersOnly ? 'readers' : 'role';
  return [...new Set([...users.map((id) => `user:${id}`), ...roles.map((name) => `${prefix}:${name}`)])];
}

export function peopleOf(audience: readonly string[] | null): Record<'users' | 'roles', string[]> {
  const after = (prefix: string): string[] =>
    (audience ?? []).flatMap((entry) => (entry.startsWith(prefix) ? entry.slice(prefix.length) : []));
  return { users: after('user:'), roles: [...after('role:'), ...after('readers:')] };
}

/** The caller, who must be somebody. `what` completes "Sign in to …". */
export function readerOf({ caller, rights }: Session, what: string): Reader {
  const { id } = caller;
  if (id === null) throw rights.refusal(what, { operation: 'read' }, true);
  const roles = [...caller.roles, '*'];
  const audience = audienceOf({ users: [id], roles });
  return { id, audience, audienceIfReadable: audienceOf({ roles, readersOnly: true }) };
}
