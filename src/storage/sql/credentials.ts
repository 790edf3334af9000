import type { SignIn } from '../../model/permissions.js';
import type { Features } from '../connection/database.js';
import { sql } from '../drizzle.js';
import { column, tableSource } from './scope.js';
import { type Statement, StatementBuilder } from './statement.js';

/**
 * The one statement that reads a password's hash, with the user's id. Its inputs are a login and another spelling
 * to fall back on.
 */
export function selectCredentials(features: Features, { object, login, password }: SignIn): Statement {
  const builder = new StatementBuilder(features);
  const { scope, from } = tableSource(builder, object);
  const [stored, typed] = [column(scope, login), builder.input(0, 'text')];
  return builder.finish(
    sql`select ${column(scope, object.id)}, ${column(scope, password)} from ${from} where ${stored} in (${typed}, ${builder.input(1, 'text')}) order by ${stored} = ${typed} desc limit 1`,
  );
}
