import { readFileSync, statSync } from 'node:fs';
import { messageOf } from '../common/errors.js';
import type { Limits } from '../common/limits.js';
import { type Problems, startOf } from './problems.js';

const IO_ERRORS = new Map([
  ['ENOENT', 'it does not exist'],
  ['ENOTDIR', 'it is a file, not a directory'],
  ['EACCES', 'permission is denied'],
]);

export function describeIoError(error: unknown): string {
  return (error instanceof Error && 'code' in error && IO_ERRORS.get(String(error.code))) || messageOf(error);
}

export function readBytes(file: string, limits: Limits, problems: Problems): Uint8Array | undefined {
  try {
    const { size } = statSync(file);
    if (size <= limits.yaml_bytes) return readFileSync(file);
    problems.error(
      startOf(file),
      `This file has ${size} bytes, which is too large: limits.yaml_bytes is ${limits.yaml_bytes}.`,
      'Split it, or load that many records with "objectgate import" from CSV or JSON Lines.',
    );
  } catch (error) {
    problems.error(startOf(file), `This file cannot be read: ${describeIoError(error)}.`);
  }
  return undefined;
}

/** Without a byte-order mark, UTF-16 shows in the zero byte of its first character, which is ASCII. */
export function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

const withLineFeeds = (text: string): string => (text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text);

/** The text of a file in UTF-8 or UTF-16, without its byte-order mark, and with line feeds only. */
export function decodeText(file: string, bytes: Uint8Array, problems: Problems): string | undefined {
  const encoding = encodingOf(bytes);
  let text: string;
  let errorAt: number;
  try {
    text = withLineFeeds(new TextDecoder(encoding, { fatal: true }).decode(bytes));
    errorAt = text.indexOf('\0');
    if (errorAt < 0) return text;
  } catch {
    text = withLineFeeds(new TextDecoder(encoding).decode(bytes));
    errorAt = text.indexOf('\uFFFD');
  }
  const lines = text.slice(0, errorAt).split('\n');
  const source = { file, line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
  problems.error(source, `This is not valid ${encoding.toUpperCase()} text.`, 'Save the file as UTF-8.');
  return undefined;
}
