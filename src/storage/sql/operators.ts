import type { Operator } from '../../fields/kinds.js';
import type { Operand } from '../../model/expression.js';
import { type SQL, sql } from '../drizzle.js';
import type { StatementBuilder } from './statement.js';

export type BinaryOperator = Exclude<Operator, 'isNull' | 'isEmpty' | 'match'>;

/** The right side of a comparison. An operand is still open to being rewritten as a pattern before it is sent. */
export interface RightSide {
  readonly builder: StatementBuilder;
  readonly operand?: Operand;
  sql(): SQL;
}

const escapeLike = (text: unknown): string => String(text).replace(/[\\%_]/g, '\\$&');

/** A pattern in which the text's own `%`, `_` and `\` are plain characters. */
function pattern(right: RightSide, before: '%' | '', after: '%' | ''): SQL {
  if (right.operand) return right.builder.operand(right.operand, (text) => before + escapeLike(text) + after);
  const escaped = sql`regexp_replace(${right.sql()}, '([\\\\%_])', '\\\\\\1', 'g')`;
  return sql`(${sql.raw(`'${before}'`)} || ${escaped} || ${sql.raw(`'${after}'`)})`;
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
  icontains: (left, right) => {
    const collation = sql.identifier(right.builder.features.caseCollation);
    return sql`(${left}) collate ${collation} ilike ${pattern(right, '%', '%')} collate ${collation}`;
  },
};
