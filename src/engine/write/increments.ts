import { Decimal } from 'decimal.js';
import type { InputPath } from '../../common/errors.js';
import { jsonNumber } from '../../common/json.js';
import { type Data, isData } from '../../common/values.js';
import { kinds } from '../../fields/kinds.js';
import type { Field } from '../../model/object.js';
import { withKnownKeys } from '../../query/keys.js';
import { asInput } from '../../query/operands.js';

/** Enough digits that no sum is rounded. */
const Exact = Decimal.clone({ precision: 3000 });

export const isIncrement = (value: unknown): value is { $inc: unknown } =>
  isData(value) && Object.hasOwn(value, '$inc');

/** Applies `{ $inc: n }` to a stored number. A field without a value counts as 0. */
export function incremented(field: Field, stored: unknown, increment: Data, path: InputPath): unknown {
  const { $inc } = withKnownKeys(increment, ['$inc'], path);
  const amount = asInput(field.name, path, () => kinds[field.value.kind].parse($inc));
  const sum = new Exact(String(stored ?? 0)).plus(String(amount));
  // The field's checks refuse a sum that it cannot hold.
  return field.value.kind === 'decimal' ? sum.toFixed() : jsonNumber(sum.toFixed());
}
