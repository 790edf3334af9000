import { memoize } from '../../common/values.js';
import { isNumeric } from '../../fields/kinds.js';
import { type Expression, type Measure, typeOf } from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import { type SQL, sql } from '../drizzle.js';
import { bind } from './bind.js';

// A quotient such as 40 / 60 has no last digit, and cutting it short makes CEILING(40 / 60 * 90) 61. So a quotient is
// computed with guard digits, which sums and products carry along and which absorb the error. They are dropped only
// where the value is rounded, compared or returned.

/** Reaches past the smallest double. */
const KEPT_DECIMALS = 330;
/** Enough that multiplying by the largest double does not use up the guard digits. */
const WORKING_DECIMALS = 2 * KEPT_DECIMALS;

const [KEPT, WORKING] = [sql.raw(`${KEPT_DECIMALS}`), sql.raw(`${WORKING_DECIMALS}`)];

/** PostgreSQL gives a quotient as many decimals as its dividend has. */
export const withGuardDigits = (dividend: SQL): SQL => sql`(${dividend} + 0e-${WORKING})`;

/** A product has the decimals of both factors together. */
export const boundedProduct = (product: SQL): SQL => sql`round(${product}, ${WORKING})`;

/** Afterwards a terminating decimal is exact, and equal fractions are equal. */
export const withoutGuardDigits = (value: SQL): SQL => sql`trim_scale(round(${value}, ${KEPT}))`;

/** Null for a value that differs from 0 only in its guard digits. */
export const unlessZero = (value: SQL): SQL =>
  bind({ x: value }, sql`case when round(arg.x, ${KEPT}) <> 0 then arg.x end`);

/**
 * Rounds for output. A terminating decimal stays whole. Any other is rounded like a quotient in PostgreSQL: to 16
 * decimals, and four more for every four zeros after the point.
 */
export function forOutput(value: SQL): SQL {
  const zeros = sql`(scale(arg.x) - length(ltrim(arg.x::text, '-0.')))`;
  const decimals = sql`case when abs(arg.x) >= 1 then 16 when abs(arg.x) >= 0.0001 then 20 else 20 + ${zeros} / 4 * 4 end`;
  return bind(
    { x: withoutGuardDigits(value) },
    sql`case when scale(arg.x) <= ${sql.raw(`${KEPT_DECIMALS - 20}`)} then arg.x
      else trim_scale(round(arg.x, ${decimals})) end`,
  );
}

/** In these, a small error in an argument stays a small error in the result. */
const CARRYING: ReadonlySet<FunctionName> = new Set([
  'add',
  'subtract',
  'multiply',
  'divide',
  'modulo',
  'flooredModulo',
  'abs',
  'case',
  'coalesce',
  'truthy',
  'greatest',
  'least',
  'same',
]);

export const carriesGuardDigits = (fn: FunctionName): boolean => CARRYING.has(fn);

export function measureHasGuardDigits({ fn, of }: Measure): boolean {
  return of !== undefined && (fn === 'avg' || (['sum', 'min', 'max'].includes(fn) && hasGuardDigits(of)));
}

export const hasGuardDigits: (expression: Expression) => boolean = memoize((expression: Expression) => {
  if (!isNumeric(typeOf(expression))) return false;
  switch (expression.kind) {
    case 'call':
      if (expression.fn === 'power') return expression.args.slice(0, 1).some(hasGuardDigits);
      return expression.fn === 'divide' || (carriesGuardDigits(expression.fn) && expression.args.some(hasGuardDigits));
    case 'field': {
      const { field, formula = field.expression } = expression;
      return formula !== undefined && field.scale === undefined && hasGuardDigits(formula);
    }
    case 'through':
      return hasGuardDigits(expression.of);
    case 'aggregate':
      return measureHasGuardDigits(expression);
    default:
      return false;
  }
});
