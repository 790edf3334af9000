import { GatewayError } from '../../common/errors.js';
import { ValueFault } from '../../fields/spec.js';
import { FormulaError } from '../../query/formula/parse.js';
import type { Located } from './located.js';

/** Gives up the piece of a file that is being read. Whoever catches it reports the problem. */
export class Unusable extends Error {
  constructor(
    readonly node: Located,
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** Places the complaint of a parser that knows nothing of files. */
export function placed<T>(node: Located, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    if (error instanceof FormulaError) throw new Unusable(node, error.message, error.hint);
    if (error instanceof ValueFault) throw new Unusable(node, `This value ${error.message}.`);
    throw error instanceof GatewayError ? new Unusable(node, error.message) : error;
  }
}
