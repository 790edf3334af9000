import { badInput, type InputPath } from '../../common/errors.js';

const SHOWN_CHARACTERS = 20;

/** `index` counts from 0; the position in the message from 1. */
export function syntaxError(what: string, text: string, index: number, path: InputPath): Error {
  const rest = text.slice(index, index + SHOWN_CHARACTERS);
  return badInput(`${what} at position ${index + 1} (${rest ? JSON.stringify(rest) : 'the end'}).`, path);
}

/** `pattern` must be sticky. */
export function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

const SPACE = /\s*/y;

export const skipSpace = (text: string, index: number): number =>
  index + (matchAt(SPACE, text, index)?.[0].length ?? 0);
