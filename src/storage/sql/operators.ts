import type { Operator } from '../../fields/kinds.js';
import type { Operand } from '../../model/expression.js';
import { type SQL, sql } from '../drizzle.js';
import { bind } from './bind.js';
import { caseFolded, foldingJoins } from './case-folding.js';
import type { StatementBuilder } from './statement.js';

export type BinaryOperator = Exclude<Operator, 'isNull' | 'isEmpty' | 'match'>;

/** The right side of a comparison. An `operand` can still be rewritten as a pattern before it is sent. */
export interface RightSide {
  readonly builder: StatementBuilder;
  readonly operand?: Operand;
  /** The left side is a column, which costs nothing to repeat. */
  readonly besideColumn?: boolean;
  /** That column has a trigram index. */
  readonly indexed?: boolean;
  sql(): SQL;
}

const escapeLike = (text: unknown): string => String(text).replace(/[\\%_]/g, '\\$&');

/** A pattern in which the text's own `%`, `_` and `\` are plain characters. */
function pattern(right: RightSide, before: '%' | '', after: '%' | ''): SQL {
  if (right.operand) return right.builder.operand(right.operand, (text) => before + escapeLike(text) + after);
  const escaped = sql`regexp_replace(${right.sql()}, '([\\\\%_])', '\\\\\\1', 'g')`;
  return sql`(${sql.raw(`'${before}'`)} || ${escaped} || ${sql.raw(`'${after}'`)})`;
}

/** Applies a function of `case-folding.ts` to a piece of SQL. */
function applied(build: typeof caseFolded, text: SQL, { features }: StatementBuilder): SQL {
  const parts = build('\0', features).split('\0');
  return sql.join(parts.map(sql.raw), sql`(${text})`);
}

function icontains(left: SQL, right: RightSide): SQL {
  const { builder, operand } = right;
  const asTyped = pattern(right, '%', '%');
  // A subquery runs once per statement. The planner needs to see the text only where an index may apply.
  const folded =
    operand && right.indexed
      ? applied(caseFolded, asTyped, builder)
      : bind({ typed: asTyped }, applied(caseFolded, sql`arg.typed`, builder));
  const test = (text: SQL, typed: SQL, wanted: SQL): SQL => {
    const found = sql`${applied(caseFolded, text, builder)} like ${wanted}`;
    if (!builder.features.utf8) return found;
    // A case-sensitive match must also be found.
    return sql`(${found} or ((${text}) collate "C" like ${typed} and ${applied(foldingJoins, text, builder)}))`;
  };
  if (operand && right.besideColumn) return test(left, asTyped, folded);
  return bind(
    { whole: left, typed: asTyped },
    test(sql`arg.whole`, sql`arg.typed`, operand ? folded : applied(caseFolded, sql`arg.typed`, builder)),
  );
}

export const operators: Readonly<Record<BinaryOperator, (left: SQL, right: RightSide) => SQL>> = {
  eq: (left, right) => sql`${left} = ${right.sql()}`,
  in: (left, right) => sql`${left} = any(${right.sql()})`,
  gt: (left, right) => sql`${left} > ${right.sql()}`,
  gte: (left, right) => sql`${left} >= ${right.sql()}`,
  lt: (left, right) => sql`${left} < ${right.sql()}`,
  lte: (left, right) => sql`${left} <= ${right.sql()}`,
  contains: (left, right) => sql`${left} like ${pattern(right, '%', '%')}`,
  startsWith: (left, right) => sql`${left} like ${pattern(right, '', '%')}`,
  endsWith: (left, right) => sql`${left} like ${pattern(right, '%', '')}`,
  like: (left, right) => sql`${left} like ${right.sql()}`,
  icontains,
};
