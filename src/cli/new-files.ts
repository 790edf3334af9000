import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, SetupError } from '../common/errors.js';

/** Writes the files, or none if one exists and `overwrite` is off. `advice` ends that error message. */
export function writeNewFiles(dir: string, files: Map<string, string>, advice: string, overwrite = false): void {
  const [taken, ...others] = overwrite ? [] : [...files.keys()].map((name) => join(dir, name)).filter(existsSync);
  if (taken) {
    const what = others.length ? `${taken} and ${others.length} more exist` : `${taken} exists`;
    throw new SetupError(`${what} already, so nothing was written: ${advice}.`);
  }
  try {
    for (const [name, content] of files) {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      writeFileSync(join(dir, name), content);
    }
  } catch (error) {
    throw new SetupError(`Cannot write to ${dir}: ${messageOf(error)}.`, { cause: error });
  }
}
