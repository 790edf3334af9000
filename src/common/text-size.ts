import { type Limits, limitExceeded } from './limits.js';

export interface TextSize {
  /** Names, values, punctuation and comments. */
  readonly tokens: number;
  readonly lines: number;
  /** The length of the longest name or number. */
  readonly longest: number;
}

export const nestedTooDeeply = (limits: Limits): Error =>
  limitExceeded(limits, 'nesting_depth', 'The request is nested too deeply');

/** A word or number, the start of a string, a comment, a line break, or any other mark that is not ignored. */
const TOKEN = /[\w.+-]+|"""|#[^\n\r]*|\r\n?|[^ \t,]/g;
const STRING_END = /\\[\s\S]|"/g;
const BLOCK_END = /\\"""|"""|\r\n?|\n/g;

/**
 * Measures JSON or GraphQL before it is parsed, since a parser recurses and builds a node for each token. It stops
 * counting once it has passed `mostTokens`.
 */
export function measureText(text: string, limits: Limits, maxTokens: number): TextSize {
  let [position, depth, tokens, lines, longest] = [0, 0, 0, 1, 0];
  const next = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = position;
    const found = pattern.exec(text)?.[0];
    position = found ? pattern.lastIndex : text.length;
    return found;
  };
  for (let token = next(TOKEN); token && tokens <= maxTokens; token = next(TOKEN)) {
    if (token[0] === '\n' || token[0] === '\r') {
      lines++;
      continue;
    }
    tokens++;
    if (token[0] !== '#') longest = Math.max(longest, token.length);
    if (token === '"') while ((next(STRING_END) ?? '"') !== '"');
    else if (token === '"""') while ((next(BLOCK_END) ?? '"""') !== '"""') [tokens, lines] = [tokens + 1, lines + 1];
    else if ('}])'.includes(token)) depth--;
    else if ('{[('.includes(token) && ++depth > limits.nesting_depth) throw nestedTooDeeply(limits);
  }
  return { tokens, lines, longest };
}
