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

/** For a call whose errors belong in the response: a resolver, a scalar, a directive. `graphql` will report them. */
export function fallBackOnError<T>(call: () => T): T {
  try {
    return call();
  } catch {
    return fallBack();
  }
}
