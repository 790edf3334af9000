import { isData } from '../common/values.js';
import { type FieldSpec, ValueError } from './spec.js';
import { checkValue } from './types.js';

const sortKeys = (_key: string, value: unknown): unknown =>
  isData(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;

function stored(field: FieldSpec, value: unknown): unknown {
  try {
    return field.value.list ? [checkValue(field, [value])].flat()[0] : checkValue(field, value);
  } catch (error) {
    // A value that is refused, or was stored under older rules, still needs a key.
    if (error instanceof ValueError) return value;
    throw error;
  }
}

/** The key of one value of a field in its `.attrs`: the value as it is stored, as text. */
export function attributeKey(field: FieldSpec, value: unknown): string {
  const canonical = stored(field, value);
  return typeof canonical === 'object' ? JSON.stringify(canonical, sortKeys) : String(canonical);
}
