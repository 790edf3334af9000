import { GraphQLError } from 'graphql';
import { collectFields } from '../collect-fields.js';

/** Hands the operation to `graphql`'s executor. Any other error in the fast executor is a bug, and propagates. */
class Fallback extends Error {}

/** Made once, because nobody reads its stack. */
const FALLBACK = new Fallback();

export function fallBack(): never {
  throw FALLBACK;
}

export function unlessFallback<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof Fallback) return undefined;
    throw error;
  }
}

/** For a call whose errors belong in the response: a resolver or a scalar. `graphql` will report them. */
export function fallBackOnError<T>(call: () => T): T {
  try {
    return call();
  } catch {
    return fallBack();
  }
}

/** Collects fields. A directive with a bad argument is left for `graphql` to report. */
export function collectOrFallBack(...args: Parameters<typeof collectFields>): ReturnType<typeof collectFields> {
  try {
    return collectFields(...args);
  } catch (error) {
    throw error instanceof GraphQLError ? FALLBACK : error;
  }
}
