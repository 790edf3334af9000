import { fieldValue } from '../../model/expression.js';
import type { SignIn } from '../../model/permissions.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { type SQL, sql } from '../drizzle.js';
import { valueSql } from './expressions.js';
import { column, fromTable, type TableRef } from './from.js';
import { encodeIds } from './locks.js';
import { type Statement, StatementBuilder } from './statement.js';
import { commaList } from './tables.js';
import { idListType, type WriteStatement } from './writes.js';

// The only statements that read a password's hash. Each row holds a user's id, the hash, and all else that a token
// depends on.

function selectUsers(features: DatabaseFeatures, signIn: SignIn, rest: (scope: TableRef) => SQL): Statement {
  const { object, password, roles, active, claims } = signIn;
  const builder = new StatementBuilder(features);
  const { scope, from } = fromTable(builder, object);
  const id = column(scope, object.id);
  const values = [password, roles, ...(active ? [active] : []), ...claims.values()].map((field) =>
    valueSql(scope, fieldValue(field)),
  );
  const signOuts = sql`(select count from objectgate.sign_outs where object = ${object.name} and user_id = ${id}::text)`;
  return builder.finish(sql`select ${commaList([id, ...values, signOuts])} from ${from} where ${rest(scope)}`);
}

/**
 * The user whose login is as typed, or else one of two other spellings, which are the three inputs in that order.
 * Failing those, the only user whose login differs from the second in nothing but case.
 */
export const selectByLogin = (features: DatabaseFeatures, signIn: SignIn): Statement =>
  selectUsers(features, signIn, (scope) => {
    const { builder } = scope;
    const [typed, trimmed, lower] = [0, 1, 2].map((index) => builder.input(index, 'text'));
    const { scope: candidate, from } = fromTable(builder, signIn.object);
    const login = column(candidate, signIn.login);
    const folded = (text: SQL | undefined): SQL =>
      sql`lower(${text}::text collate ${sql.identifier(features.caseCollation)})`;
    const exact = sql`select ${login} from ${from} where ${login} in (${typed}, ${trimmed}, ${lower})
      order by ${login} = ${typed} desc, ${login} = ${trimmed} desc limit 1`;
    // An array, since with min() or a limit PostgreSQL may walk the unique index in the hope of an early match.
    const only = sql`select (array_agg(${login}))[1] from ${from}
      where ${folded(login)} = ${folded(trimmed)} having count(*) = 1`;
    // The second is not run where the first finds a login, which spares an adopted table without an index.
    return sql`${column(scope, signIn.login)} = coalesce((${exact}), (${only}))`;
  });

const byIds = new WeakMap<SignIn, Statement>();

export function selectByIds(features: DatabaseFeatures, signIn: SignIn, ids: readonly string[]): WriteStatement {
  const { object } = signIn;
  const isNamed = (scope: TableRef): SQL =>
    sql`${column(scope, object.id)} = any(${scope.builder.input(0, idListType(object))})`;
  const statement = byIds.get(signIn) ?? selectUsers(features, signIn, isNamed);
  byIds.set(signIn, statement);
  return { statement, inputs: [encodeIds(object, ids)] };
}
