import { type AnyNode, type Program, parse } from 'acorn';
import { FormulaError } from './error.js';

const MAX_FORMULA_LENGTH = 10_000;

/** Strings and comments are matched only to skip them. After `)` or `else`, a brace opens a block. */
const BRACED_NAME =
  /(['"`])(?:\\.|(?!\1)[^\\])*\1|\/\/[^\n]*|\/\*.*?\*\/|(?:\)|\belse)\s*\{|\{(\s*[\p{L}_$][\p{L}\d_$.]*\s*)\}/gsu;

/** `{count} * 10` means `count * 10`. Spaces replace the braces, to keep error offsets right. */
const withoutBraces = (text: string): string =>
  text.replace(BRACED_NAME, (match, _quote, name?: string) => (name === undefined ? match : ` ${name} `));

export function parseSyntax(text: string): Program {
  if (text.length > MAX_FORMULA_LENGTH) {
    throw new FormulaError(`The formula is longer than ${MAX_FORMULA_LENGTH} characters.`, undefined, 0);
  }
  try {
    return parse(withoutBraces(text), { ecmaVersion: 2022, allowReturnOutsideFunction: true });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const offset = 'pos' in error && typeof error.pos === 'number' ? error.pos : 0;
    const rest = text.slice(offset).trim().split('\n', 1)[0]?.slice(0, 20);
    const place = rest ? `at ${JSON.stringify(rest)}` : 'at its end';
    const hint = /^(and|or|not)\b|^>/i.test(rest ?? '') ? 'Write &&, ||, ! and != as in JavaScript.' : undefined;
    const reason = error.message.replace(/ \(\d+:\d+\)$/, '');
    throw new FormulaError(`The formula cannot be read ${place}: ${reason}.`, hint, offset);
  }
}

export function unsupported(node: AnyNode): FormulaError {
  const words = node.type.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  return new FormulaError(`A formula cannot hold this ${words}.`, undefined, node.start);
}
