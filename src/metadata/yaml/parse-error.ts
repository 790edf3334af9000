import { GatewayError } from '../../common/errors.js';
import { ValueError } from '../../fields/spec.js';
import { FormulaError } from '../../query/formula/parse.js';
import type { YamlNode } from './node.js';

/** Gives up the piece of a file that is being read. Whoever catches it reports the problem. */
export class ParseError extends Error {
  constructor(
    readonly node: YamlNode,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** Places the complaint of a parser that knows nothing of files. */
export function withLocation<T>(node: YamlNode, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (error instanceof FormulaError) throw new ParseError(node, error.message, error.hint);
    if (error instanceof ValueError) throw new ParseError(node, `This value ${error.message}.`);
    throw error instanceof GatewayError ? new ParseError(node, error.message) : error;
  }
}
