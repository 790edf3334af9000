import { assertListLength, type Limits } from '../../common/limits.js';

/** `!priority,created_at`. */
export function parseSerialOrder(text: string, limits: Limits): string[] {
  const parts = text.split(',', limits.list_values + 1);
  assertListLength(parts.length, limits);
  return parts.map((part) => part.trim()).filter((part) => part !== '');
}
