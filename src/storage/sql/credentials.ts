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

// The only statements that read password hashes. A row holds a user's id, hash and all that a token depends on.

function selectUsers(features: DatabaseFeatures, signIn: SignIn, rest: (table: TableRef) => SQL): Statement {
  const { object, password, roles, active, claims } = signIn;
  const builder = new StatementBuilder(features);
  const { table, from } = fromTable(builder, object);
  const id = column(table, object.id);
  const values = [password, roles, ...(active ? [active] : []), ...claims.values()].map((field) =>
    valueSql(table, fieldValue(field)),
  );
  const signOuts = sql`(select count from objectgate.sign_outs where object = ${object.name} and user_id = ${id}::text)`;
  return builder.finish(sql`select ${commaList([id, ...values, signOuts])} from ${from} where ${rest(table)}`);
}

/**
 * Selects a user by login. The inputs are the typed, trimmed and lower-case spellings, tried in that order. Failing
 * those, it selects the only user whose login equals the trimmed one, ignoring case.
 */
export const selectByLogin = (features: DatabaseFeatures, signIn: SignIn): Statement =>
  selectUsers(features, signIn, (table) => {
    const { builder } = table;
    const [typed, trimmed, lower] = [0, 1, 2].map((index) => builder.input(index, 'text'));
    const { table: candidate, from } = fromTable(builder, signIn.object);
    const login = column(candidate, signIn.login);
    const folded = (text: SQL | undefined): SQL =>
      sql`lower(${text}::text collate ${sql.identifier(features.caseCollation)})`;
    const exact = sql`select ${login} from ${from} where ${login} in (${typed}, ${trimmed}, ${lower})
      order by ${login} = ${typed} desc, ${login} = ${trimmed} desc limit 1`;
    // An array, since with min() or a limit PostgreSQL may walk the unique index in the hope of an early match.
    const only = sql`select (array_agg(${login}))[1] from ${from}
      where ${folded(login)} = ${folded(trimmed)} having count(*) = 1`;
    // `only` runs just if `exact` finds nothing, which spares an adopted table a scan.
    return sql`${column(table, signIn.login)} = coalesce((${exact}), (${only}))`;
  });

const byIds = new WeakMap<SignIn, Statement>();

/** Selects the credentials of these users. */
export function selectByIds(features: DatabaseFeatures, signIn: SignIn, ids: readonly string[]): WriteStatement {
  const { object } = signIn;
  const isNamed = (table: TableRef): SQL =>
    sql`${column(table, object.id)} = any(${table.builder.input(0, idListType(object))})`;
  const statement = byIds.get(signIn) ?? selectUsers(features, signIn, isNamed);
  byIds.set(signIn, statement);
  return { statement, inputs: [encodeIds(object, ids)] };
}
