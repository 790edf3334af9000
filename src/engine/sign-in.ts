import { rolesIn } from '../access/claims.js';
import type { IssuedToken } from '../access/tokens.js';
import { badInput, GatewayError } from '../common/errors.js';
import { type Data, own } from '../common/values.js';
import { verifyPassword } from '../fields/passwords.js';
import type { Caller } from '../model/caller.js';
import { fieldValue } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import type { SignIn } from '../model/permissions.js';
import { idIs, recordsQuery, selectId, selectValue } from '../query/builders.js';
import type { ValueSelection } from '../query/query.js';
import { countAttempt, forgetAttempts } from '../storage/internal/rates.js';
import { selectByLogin } from '../storage/sql/credentials.js';
import { readStored } from './read/stored.js';
import { openTransactionOf, runStatement, type Session } from './session.js';

interface SignedIn extends IssuedToken {
  readonly id: string;
  readonly roles: readonly string[];
}

/** Hashing shares its thread pool with file I/O and token checks, so further attempts are refused, not queued. */
const MAX_CONCURRENT = 16;
let running = 0;

/**
 * Checks a login and password, and issues a token. A wrong login, a wrong password and an inactive user all get the
 * same error, after the same work.
 */
export async function signIn(session: Session, settings: SignIn, login: string, password: string): Promise<SignedIn> {
  const { tokens } = session.runtime;
  if (!tokens.canIssue) {
    throw new GatewayError('UNAVAILABLE', 'Signing in needs OBJECTGATE_JWT_SECRET, and HS256 among jwt.algorithms.');
  }
  if (openTransactionOf(session)) throw badInput('signIn cannot be part of an @atomic mutation.');
  if (login.includes('\0')) throw badInput('A login cannot hold a NUL character.', ['login']);
  if (running >= MAX_CONCURRENT) throw new GatewayError('UNAVAILABLE', 'Too many are signing in. Try again shortly.');
  running++;
  const caller = await checkLogin(session, settings, login, password).finally(() => running--);
  const { id, roles } = caller;
  return { id, roles, ...(await tokens.issue({ ...caller, seconds: settings.tokenSeconds })) };
}

async function checkLogin(session: Session, settings: SignIn, login: string, password: string): Promise<Stamped> {
  const { database, tokens } = session.runtime;
  const folded = login.trim().toLowerCase();
  const statement = selectByLogin(database.features, settings);
  const [row = []] = await runStatement(session, { statement, inputs: [login, login.trim(), folded] });
  const [id = null, hash = null] = row;
  // Count by user, so that all spellings share one count, and a user whose login differs only in case cannot clear it.
  const key = id === null ? ['sign_in', folded] : ['sign_in', settings.object.name, id];
  const wait = await countAttempt(database, key, settings.attempts);
  if (wait > 0) {
    const message = `Wait ${wait} seconds to try this login again: sign_in.max_attempts is ${settings.attempts.requests}.`;
    const details = { setting: 'sign_in.max_attempts', limit: settings.attempts.requests, retry_after: wait };
    throw new GatewayError('LIMIT_EXCEEDED', message, details);
  }
  const user = (await verifyPassword(password, hash)) && id !== null && (await readUser(session, settings, id));
  if (!user || (settings.active && user.active !== true)) {
    throw new GatewayError('UNAUTHENTICATED', 'The login or the password is wrong.');
  }
  await forgetAttempts(database, key, settings.attempts);
  // The stamp comes from the row whose password was checked, so that any later change revokes the token at once.
  return { ...callerIn(user, settings.claims), securityStamp: tokens.securityStamp(row) };
}

async function readUser(session: Session, settings: SignIn, id: string): Promise<Data | undefined> {
  const { object, roles, active, claims } = settings;
  const select = [
    ...selectCaller(object, roles, claims),
    ...(active ? [selectValue('active', fieldValue(active))] : []),
  ];
  return (await readStored(session, recordsQuery(object, idIs(object, id), select)))[0];
}

type Claims = SignIn['claims'];
type UserCaller = Caller & { readonly id: string };
type Stamped = UserCaller & { readonly securityStamp: string };

/** What `callerIn` needs of a user's record. */
export const selectCaller = (object: ObjectModel, roles?: Field, claims: Claims = new Map()): ValueSelection[] => [
  selectId(object),
  ...(roles ? [selectValue('roles', fieldValue(roles))] : []),
  ...Array.from(claims, ([name, field]) => selectValue(`claim ${name}`, fieldValue(field))),
];

/** Builds the caller from a user's record, as signing in does. */
export const callerIn = (user: Data, claims: Claims = new Map()): UserCaller => ({
  id: String(user.id),
  roles: rolesIn(user.roles) ?? [],
  claims: Object.fromEntries([...claims.keys()].map((name) => [name, own(user, `claim ${name}`)])),
  isSystem: false,
});
