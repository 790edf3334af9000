import { readStored } from '../engine/read/stored.js';
import { canRead } from '../engine/read/visibility.js';
import { actingAs, type Session } from '../engine/session.js';
import { callerIn, selectCaller } from '../engine/sign-in.js';
import { ALWAYS, allOf, anyOf, fieldIn, fieldValue } from '../model/expression.js';
import { recordsQuery, selectValue } from '../query/builders.js';
import { isAddress } from './mail.js';
import type { Notification } from './notify.js';

/** Finds the recipients' addresses in the sign-in object, or else `user` or `users`. An id may be an address. */
export async function addressesOf(session: Session, about: Notification): Promise<string[]> {
  const { users = [], roles = [], readersOnly } = about;
  const { signIn, objects } = session.runtime.catalog;
  const object = signIn?.object ?? objects.get('user') ?? objects.get('users');
  const email = [signIn?.login, ...(object?.fields.values() ?? [])].find((field) => field?.type === 'email');
  if (!object || !email || users.length + roles.length === 0) return users.filter(isAddress);
  const held = signIn?.roles ?? object.fields.get('roles') ?? object.fields.get('role');
  const hasRole = held?.value.kind === 'text' ? [fieldIn(held, roles)] : [];
  const named = roles.includes('*') ? ALWAYS : anyOf([fieldIn(object.id, users), ...hasRole]);
  const filter = allOf([named, signIn?.active ? fieldIn(signIn.active, [true]) : ALWAYS]);
  const select = [...selectCaller(object, held, signIn?.claims), selectValue('email', fieldValue(email))];
  const addresses = [...users];
  for (const user of await readStored(session, recordsQuery(object, filter, select))) {
    const caller = callerIn(user, signIn?.claims);
    const isMeant =
      !readersOnly ||
      users.includes(caller.id) ||
      (about.object && about.recordId && (await canRead(actingAs(session, caller), about.object, about.recordId)));
    if (isMeant) addresses.push(String(user.email));
  }
  return addresses.filter(isAddress);
}
