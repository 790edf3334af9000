import { createHash } from 'node:crypto';

const POSTGRES_NAME_BYTES = 63;

export function shortHash(text: string, length = 8): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/** PostgreSQL cuts longer names silently, so they end in a hash of the whole name: distinct and stable. */
export function fitIdentifier(name: string): string {
  if (Buffer.byteLength(name) <= POSTGRES_NAME_BYTES) return name;
  const suffix = `_${shortHash(name)}`;
  const characters = [...name];
  while (Buffer.byteLength(characters.join('')) + suffix.length > POSTGRES_NAME_BYTES) characters.pop();
  return characters.join('') + suffix;
}
