import { assertListLength, type Limits, limitExceeded } from '../common/limits.js';
import { nestedTooDeeply } from '../common/text-size.js';
import { type Data, isData, own } from '../common/values.js';
import { CHARACTERS_PER_VALUE, type OperationTraits } from './document-size.js';

/** Measures the variables, each once per use, and refuses oversized ones before `graphql` coerces them recursively. */
export function variableSize(variables: Readonly<Data>, { uses }: OperationTraits, limits: Limits): number {
  function sizeOf(value: unknown, depth: number): number {
    if (typeof value === 'string') return 1 + value.length / CHARACTERS_PER_VALUE;
    const isList = Array.isArray(value);
    if (!isList && !isData(value)) return 1;
    if (depth > limits.nesting_depth) throw nestedTooDeeply(limits);
    if (isList) assertListLength(value.length, limits);
    let size = 1;
    if (isList) for (const item of value) size += sizeOf(item, depth + 1);
    else for (const key in value) size += key.length / CHARACTERS_PER_VALUE + sizeOf(value[key], depth + 1);
    return size;
  }

  let total = 0;
  for (const name in variables) total += (uses.get(name) ?? 1) * sizeOf(own(variables, name), 1);
  if (total > limits.input_values) throw limitExceeded(limits, 'input_values', 'The variables hold too much');
  return total;
}
