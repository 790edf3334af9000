import { type IssuedToken, rolesIn } from '../access/tokens.js';
import { badInput, GatewayError } from '../common/errors.js';
import { type Data, own } from '../common/values.js';
import { verifyPassword } from '../fields/passwords.js';
import { fieldValue } from '../model/expression.js';
import type { SignIn } from '../model/permissions.js';
import { idIs, recordsQuery, selectValue } from '../query/builders.js';
import { countAttempt, forgetAttempts } from '../storage/rates.js';
import { selectCredentials } from '../storage/sql/credentials.js';
import { readStored } from './read/stored.js';
import { openTransactionOf, runStatement, type Session } from './session.js';

export interface SignedIn extends IssuedToken {
  readonly id: string;
  readonly roles: readonly string[];
}

/** Hashing shares its threads with files and token checks, so a flood of attempts is turned away, not queued. */
const MOST_AT_ONCE = 16;
let underWay = 0;

/** A wrong login, a wrong password and an inactive user get the same answer, after the same work. */
export async function signIn(session: Session, settings: SignIn, login: string, password: string): Promise<SignedIn> {
  const { tokens } = session.runtime;
  if (!tokens.canIssue) {
    throw new GatewayError('UNAVAILABLE', 'Signing in needs OBJECTGATE_JWT_SECRET, and HS256 among jwt.algorithms.');
  }
  if (openTransactionOf(session)) throw badInput('signIn cannot be part of an @atomic mutation.');
  if (login.includes('\0')) throw badInput('A login cannot hold a NUL character.', ['login']);
  if (underWay >= MOST_AT_ONCE) throw new GatewayError('UNAVAILABLE', 'Too many are signing in. Try again shortly.');
  underWay++;
  const user = await admit(session, settings, login, password).finally(() => underWay--);
  const roles = rolesIn(user.roles) ?? [];
  const claims = Object.fromEntries([...settings.claims.keys()].map((name) => [name, own(user, `claim ${name}`)]));
  const id = String(user.id);
  return { id, roles, ...(await tokens.issue({ id, roles, claims, seconds: settings.tokenSeconds })) };
}

async function admit(session: Session, settings: SignIn, login: string, password: string): Promise<Data> {
  const { database } = session.runtime;
  const folded = login.trim().toLowerCase();
  const key = ['sign_in', folded];
  const wait = await countAttempt(database, key, settings.attempts);
  if (wait > 0) {
    const message = `Wait ${wait} seconds to try this login again: sign_in.max_attempts is ${settings.attempts.requests}.`;
    const details = { setting: 'sign_in.max_attempts', limit: settings.attempts.requests, retry_after: wait };
    throw new GatewayError('LIMIT_EXCEEDED', message, details);
  }
  const statement = selectCredentials(database.features, settings);
  const [[id = null, hash = null] = []] = await runStatement(session, { statement, inputs: [login, folded] });
  const user = (await verifyPassword(password, hash)) && id !== null && (await readUser(session, settings, id));
  if (!user || (settings.active && user.active !== true)) {
    throw new GatewayError('UNAUTHENTICATED', 'The login or the password is wrong.');
  }
  await forgetAttempts(database, key, settings.attempts);
  return user;
}

async function readUser(session: Session, settings: SignIn, id: string): Promise<Data | undefined> {
  const { object, roles, active, claims } = settings;
  const fields = Object.entries({ id: object.id, roles, active });
  for (const [name, field] of claims) fields.push([`claim ${name}`, field]);
  const select = fields.flatMap(([key, field]) => (field ? selectValue(key, fieldValue(field)) : []));
  return (await readStored(session, recordsQuery(object, idIs(object, id), select)))[0];
}
