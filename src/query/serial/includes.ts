import type { InputPath } from '../../common/errors.js';
import { assertListLength, defaultLimits, type Limits, limitExceeded } from '../../common/limits.js';
import { matchAt, skipSpace, syntaxError } from './syntax.js';

export interface SerialIncludes {
  readonly [name: string]: true | SerialIncludes;
}

const NAME = /[\p{L}_][\p{L}\p{N}_-]*/uy;

/** Parses `title,project(name,owner(email))`. A repeated name replaces the earlier one. */
export function parseSerialIncludes(
  text: string,
  path: InputPath = [],
  limits: Limits = defaultLimits,
): SerialIncludes {
  let [index, names] = [0, 0];

  function take(punctuation: string): boolean {
    index = skipSpace(text, index);
    if (text[index] !== punctuation) return false;
    index++;
    return true;
  }

  function list(depth: number): SerialIncludes {
    if (depth > limits.selection_depth)
      throw limitExceeded(limits, 'selection_depth', 'The includes are nested too deeply');
    const entries: [string, true | SerialIncludes][] = [];
    do {
      index = skipSpace(text, index);
      const name = matchAt(NAME, text, index)?.[0];
      if (!name) throw syntaxError("Expected a field's name", text, index, path);
      index += name.length;
      assertListLength(++names, limits);
      const nested = take('(') ? list(depth + 1) : undefined;
      if (nested && !take(')')) throw syntaxError('Expected "," or ")"', text, index, path);
      entries.push([name, nested ?? true]);
    } while (take(','));
    return Object.fromEntries(entries);
  }

  const includes = list(1);
  if (index === text.length) return includes;
  const nesting = text[index] === '.' ? ', or parentheses as in "project(name)",' : '';
  throw syntaxError(`Expected ","${nesting}`, text, index, path);
}
