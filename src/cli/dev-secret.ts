import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '../common/errors.js';

const fileIn = (dataDir = '.objectgate'): string => join(dataDir, 'dev-secret');

/** The secret that `dev` and `token` share when the environment has none. `serve` never reads it. */
export function readDevSecret(dataDir?: string): string | undefined {
  return existsSync(fileIn(dataDir)) ? readFileSync(fileIn(dataDir), 'utf8') : undefined;
}

export function ensureDevSecret(dataDir?: string): string {
  const stored = readDevSecret(dataDir);
  if (stored) return stored;
  const secret = randomBytes(32).toString('base64url');
  if (dataDir?.startsWith('memory://')) return secret;
  try {
    mkdirSync(dirname(fileIn(dataDir)), { recursive: true });
    writeFileSync(fileIn(dataDir), secret, { mode: 0o600 });
  } catch (error) {
    console.error(`"objectgate token" will need OBJECTGATE_JWT_SECRET: ${messageOf(error)}.`);
  }
  return secret;
}
