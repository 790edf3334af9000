import { GatewayError } from '../../common/errors.js';
import { ValueError } from '../../fields/spec.js';
import { FormulaError } from '../../query/formula/parse.js';
import type { YamlNode } from './node.js';

/** Aborts reading one part of a file. The catcher reports it as a problem. */
export class ParseError extends Error {
  constructor(
    readonly node: YamlNode,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** Runs a parser that knows nothing about files, and rethrows its error at `node`. */
export function withLocation<T>(node: YamlNode, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (error instanceof FormulaError) throw new ParseError(node, error.message, error.hint);
    if (error instanceof ValueError) throw new ParseError(node, `This value ${error.message}.`);
    throw error instanceof GatewayError ? new ParseError(node, error.message) : error;
  }
}
