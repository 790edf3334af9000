import { relative } from 'node:path';
import { expect } from 'vitest';
import { type LoadAppOptions, loadApp } from '../../src/metadata/load.js';
import { writeFiles } from '../support/app.js';

export { writeFiles };

export type Files = Parameters<typeof writeFiles>[0];

export function found<T>(value: T | undefined): T {
  if (value === undefined) throw new Error('Expected a value.');
  return value;
}

/** `problems` are lines such as `a.object.yml:2:3 error: Message. Hint.` */
export async function load(files: Files, options?: LoadAppOptions) {
  const dir = writeFiles(files);
  const app = await loadApp([dir], options);
  const object = (name: string) => found(app.catalog.objects.get(name));
  const field = (ref: string) => found(object(ref.replace(/\..*/, '')).fields.get(ref.replace(/.*\./, '')));
  const problems = app.problems.map(({ file, line, column, severity, message, hint = '' }) =>
    `${relative(dir, file)}:${line}:${column} ${severity}: ${message} ${hint}`.trim(),
  );
  return { app, object, field, problems };
}

export async function loadClean(files: Files, options?: LoadAppOptions) {
  const loaded = await load(files, options);
  expect(loaded.problems).toEqual([]);
  return loaded;
}

export const lines = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));
