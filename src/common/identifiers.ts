import { createHash } from 'node:crypto';

const POSTGRES_NAME_BYTES = 63;

export function shortHash(text: string, length = 8): string {
  return createHash('sha256').update(text).digest('hex').slice(0, length);
}

/** Fits a name into 63 bytes, ending it in a hash. PostgreSQL would truncate it silently. */
export function fitIdentifier(name: string): string {
  if (Buffer.byteLength(name) <= POSTGRES_NAME_BYTES) return name;
  const suffix = `_${shortHash(name)}`;
  const characters = [...name];
  while (Buffer.byteLength(characters.join('')) + suffix.length > POSTGRES_NAME_BYTES) characters.pop();
  return characters.join('') + suffix;
}
