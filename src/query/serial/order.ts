import { assertListLength, type Limits } from '../../common/limits.js';

/** Splits `!priority,created_at` into its keys. */
export function parseSerialOrder(text: string, limits: Limits): string[] {
  const parts = text.split(',', limits.list_values + 1);
  assertListLength(parts.length, limits);
  return parts.map((part) => part.trim()).filter((part) => part !== '');
}
