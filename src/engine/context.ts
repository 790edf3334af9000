import { badInput } from '../common/errors.js';
import { type Data, quote } from '../common/values.js';
import type { Caller } from '../model/caller.js';
import { objectNamed, Repository } from './repository.js';
import { actingAs, afterCommit, currentSession, inTransaction, type Session } from './session.js';

export interface ContextOptions {
  readonly userId?: string | null;
  readonly roles?: readonly string[];
  /** Passes every permission. Validation and hooks still apply. */
  readonly isSystem?: boolean;
  /** What `$current_user.<claim>` reads. Any other key of these options is a claim too. */
  readonly claims?: Readonly<Data>;
  /** For validation messages, in order of preference. */
  readonly languages?: readonly string[];
  readonly [claim: string]: unknown;
}

export interface User {
  readonly id: string;
  readonly roles: readonly string[];
  readonly isSystem: boolean;
  readonly isAdmin: boolean;
  readonly [claim: string]: unknown;
}

export function callerFrom(options: ContextOptions): Caller {
  const { userId = null, roles = [], isSystem = false, claims, languages: _languages, ...otherClaims } = options;
  if (!Array.isArray(roles)) throw badInput(`"roles" must be a list, not ${quote(roles)}.`);
  const anonymous = userId === null && roles.length === 0 && !isSystem;
  return {
    id: userId === null ? null : String(userId),
    roles: anonymous ? ['anonymous'] : [...roles],
    claims: { ...otherClaims, ...claims },
    isSystem: isSystem === true,
  };
}

export const SESSION: unique symbol = Symbol('objectgate session');

/** Gives one caller access to the objects. Its methods are bound, so they can be destructured. */
export class Context {
  readonly #session: Session;
  readonly userId: string | undefined;
  readonly roles: readonly string[];
  readonly isSystem: boolean;

  constructor(session: Session) {
    this.#session = session;
    this.userId = session.caller.id ?? undefined;
    this.roles = session.caller.roles;
    this.isSystem = session.caller.isSystem;
  }

  get [SESSION](): Session {
    return currentSession(this.#session);
  }

  get user(): User | undefined {
    const { id, roles, claims, isSystem } = this[SESSION].caller;
    return id === null ? undefined : { ...claims, id, roles: [...roles], isSystem, isAdmin: roles.includes('admin') };
  }

  /** The issues of severity `warning` or `info` from the writes made through this context. */
  get warnings(): Session['warnings'] {
    return this[SESSION].warnings;
  }

  readonly object = <T = Data>(name: string): Repository<T> =>
    new Repository<T>(this.#session, objectNamed(this[SESSION], name));

  /** The same caller and transaction, with the rights of the system. */
  readonly sudo = (): Context => new Context(actingAs(this[SESSION], { ...this[SESSION].caller, isSystem: true }));

  /** Runs `work` in a transaction, which covers what it does through the context that it is given. */
  readonly transaction = <T>(work: (context: Context) => T | Promise<T>): Promise<T> =>
    inTransaction(this[SESSION], async (session) => work(new Context(session)));

  readonly afterCommit = (callback: () => unknown): void => afterCommit(this[SESSION], callback);
}
