import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const fileIn = (dataDir: string): string => join(dataDir, 'dev-secret');

/** The secret that `dev` and `token` share when the environment has none. `serve` never reads it. */
export function readTrialSecret(dataDir: string): string | undefined {
  return existsSync(fileIn(dataDir)) ? readFileSync(fileIn(dataDir), 'utf8') : undefined;
}

export function ensureTrialSecret(dataDir: string): string {
  const stored = readTrialSecret(dataDir);
  if (stored) return stored;
  const secret = randomBytes(32).toString('base64url');
  mkdirSync(dataDir, { recursive: true });
  writeFileSync(fileIn(dataDir), secret, { mode: 0o600 });
  return secret;
}
