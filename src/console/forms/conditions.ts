import { type Data, own } from '../../common/values.js';
import type { Condition } from '../../model/ui/form.js';
import { asList } from '../records/rows.js';
import { isBlank } from '../values/format.js';

type Comparison = Extract<Condition, { value: unknown }>;

/** An exact number is text, so one number among the two makes both numbers. */
function order(a: unknown, b: unknown): number {
  if (typeof a === 'number' || typeof b === 'number') return Number(a) - Number(b);
  return Number(String(a) > String(b)) - Number(String(a) < String(b));
}

const COMPARISONS: Readonly<Record<Comparison['op'], (value: unknown, operand: unknown) => boolean>> = {
  eq: (value, operand) => order(value, operand) === 0,
  in: (value, operand) => asList(operand).some((item) => order(value, item) === 0),
  gt: (value, operand) => order(value, operand) > 0,
  gte: (value, operand) => order(value, operand) >= 0,
  lt: (value, operand) => order(value, operand) < 0,
  lte: (value, operand) => order(value, operand) <= 0,
  contains: (value, operand) => String(value).includes(String(operand)),
  icontains: (value, operand) => String(value).toLowerCase().includes(String(operand).toLowerCase()),
  startsWith: (value, operand) => String(value).startsWith(String(operand)),
  endsWith: (value, operand) => String(value).endsWith(String(operand)),
};

/** Without a condition, true. */
export function holds(condition: Condition | undefined, values: Readonly<Data>): boolean {
  if (!condition) return true;
  if ('all' in condition) return condition.all.every((part) => holds(part, values));
  if ('any' in condition) return condition.any.some((part) => holds(part, values));
  if ('not' in condition) return !holds(condition.not, values);
  const value = own(values, condition.field);
  if ('value' in condition) return asList(value).some((item) => COMPARISONS[condition.op](item, condition.value));
  return condition.op === 'isNull' ? value == null : isBlank(value);
}
