import type { Field, ObjectModel } from '../model/object.js';
import type { DatabaseFeatures } from './connection/database.js';
import { quoteName } from './quoting.js';

/** What `selectByLogin` finds a login by, when it was typed in another case. */
export function loginIndexes(
  { login, managed }: ObjectModel,
  { caseCollation }: DatabaseFeatures,
): { definition: string; fields: Field[] }[] {
  if (!managed || !login?.column) return [];
  const definition = `using btree (lower(${quoteName(login.column)} collate ${quoteName(caseCollation)}))`;
  return [{ definition, fields: [login] }];
}
