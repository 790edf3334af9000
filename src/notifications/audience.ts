import type { Session } from '../engine/session.js';
import type { Reader } from '../storage/notifications.js';

export interface People {
  readonly users?: readonly string[];
  readonly roles?: readonly string[];
}

/** How people are stored, so that one index finds what is meant for a caller. */
export const audienceOf = ({ users = [], roles = [] }: People): string[] => [
  ...new Set([...users.map((id) => `user:${id}`), ...roles.map((name) => `role:${name}`)]),
];

export function peopleOf(audience: readonly string[] | null): Required<People> {
  const after = (prefix: string): string[] =>
    (audience ?? []).flatMap((entry) => (entry.startsWith(prefix) ? entry.slice(prefix.length) : []));
  return { users: after('user:'), roles: after('role:') };
}

/** The caller, who must be somebody. `what` completes "Sign in to …". */
export function readerOf({ caller: { id, roles }, rights }: Session, what: string): Reader {
  if (id === null) throw rights.refusal(what, { operation: 'read' }, true);
  return { id, audience: audienceOf({ users: [id], roles: [...roles, '*'] }) };
}
