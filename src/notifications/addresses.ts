import { readStored } from '../engine/read/stored.js';
import type { Session } from '../engine/session.js';
import { ALWAYS, allOf, anyOf, fieldIn, fieldValue } from '../model/expression.js';
import { recordsQuery, selectValue } from '../query/builders.js';
import type { People } from './audience.js';
import { isAddress } from './mail.js';

/** From the object that users sign in with, or else one named `user` or `users`. An id may itself be an address. */
export async function addressesOf(session: Session, { users = [], roles = [] }: People): Promise<string[]> {
  const { signIn, objects } = session.runtime.catalog;
  const object = signIn?.object ?? objects.get('user') ?? objects.get('users');
  const email = [signIn?.login, ...(object?.fields.values() ?? [])].find((field) => field?.type === 'email');
  if (!object || !email || users.length + roles.length === 0) return users.filter(isAddress);
  const held = signIn?.roles ?? object.fields.get('roles') ?? object.fields.get('role');
  const hasRole = held?.value.kind === 'text' ? [fieldIn(held, roles)] : [];
  const named = roles.includes('*') ? ALWAYS : anyOf([fieldIn(object.id, users), ...hasRole]);
  const filter = allOf([named, signIn?.active ? fieldIn(signIn.active, [true]) : ALWAYS]);
  const found = await readStored(session, recordsQuery(object, filter, [selectValue('email', fieldValue(email))]));
  return [...users, ...found.map((user) => String(user.email))].filter(isAddress);
}
