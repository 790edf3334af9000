import { type Data, own } from '../../common/values.js';
import type { Condition } from '../../model/ui/form.js';
import type { Spec } from '../metadata/types.js';
import { asList } from '../records/rows.js';
import { splitDateTime } from '../values/clock.js';
import { compareDecimals } from '../values/decimals.js';

type Comparison = Extract<Condition, { value: unknown }>;

type Fields = Readonly<Record<string, Pick<Spec, 'value_type'>>>;

/** Decimals and datetimes are strings, but do not sort as strings. Returns NaN for pending input. */
function order(a: unknown, b: unknown, type: string | undefined): number {
  if (type === 'number' || type === 'decimal') return compareDecimals(a, b);
  if (typeof a === 'object') return Number.NaN;
  if (type !== 'datetime') return Number(String(a) > String(b)) - Number(String(a) < String(b));
  const [left, right] = [splitDateTime(String(a)), splitDateTime(String(b))];
  if (!left || !right) return Number.NaN;
  return left.instant - right.instant || compareDecimals(`0.${left.fraction}`, `0.${right.fraction}`);
}

/** Upper case has only one sigma, and the four Turkish I's are equal once the dot is removed. */
const foldCase = (text: unknown): string =>
  String(text).normalize('NFD').toLowerCase().toUpperCase().replaceAll('I\u0307', 'I').normalize();

const COMPARISONS: Readonly<Record<Comparison['op'], (value: unknown, operand: unknown, type?: string) => boolean>> = {
  eq: (value, operand, type) => order(value, operand, type) === 0,
  in: (value, operand, type) => asList(operand).some((item) => order(value, item, type) === 0),
  gt: (value, operand, type) => order(value, operand, type) > 0,
  gte: (value, operand, type) => order(value, operand, type) >= 0,
  lt: (value, operand, type) => order(value, operand, type) < 0,
  lte: (value, operand, type) => order(value, operand, type) <= 0,
  contains: (value, operand) => String(value).includes(String(operand)),
  icontains: (value, operand) => String(value).includes(String(operand)) || foldCase(value).includes(foldCase(operand)),
  startsWith: (value, operand) => String(value).startsWith(String(operand)),
  endsWith: (value, operand) => String(value).endsWith(String(operand)),
};

/** Evaluates a form's condition, if any. */
export function holds(condition: Condition | undefined, values: Readonly<Data>, fields: Fields): boolean {
  if (!condition) return true;
  if ('all' in condition) return condition.all.every((part) => holds(part, values, fields));
  if ('any' in condition) return condition.any.some((part) => holds(part, values, fields));
  if ('not' in condition) return !holds(condition.not, values, fields);
  const value = own(values, condition.field);
  if (!('value' in condition)) {
    return condition.op === 'isNull' ? value == null : value === '' || asList(value).length === 0;
  }
  const [compare, type] = [COMPARISONS[condition.op], own(fields, condition.field)?.value_type];
  return condition.value != null && asList(value).some((item) => compare(item, condition.value, type));
}
