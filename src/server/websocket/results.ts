import { type ExecutionResult, GraphQLError } from 'graphql';
import type { Results } from '../streams.js';

/** Removes the HTTP status that Yoga keeps in an error's extensions. */
export function withoutHttp(result: ExecutionResult): ExecutionResult {
  if (!result.errors) return result;
  const errors = result.errors.map(({ message, nodes, source, positions, path, extensions }) => {
    const { http: _http, ...shown } = extensions;
    return new GraphQLError(message, { nodes, source, positions, path, extensions: shown });
  });
  return { ...result, errors };
}

/** Throws the error that ends a subscription, so that `graphql-ws` sends it as an `error` message. */
export function forSocket(results: AsyncIterator<ExecutionResult>): Results {
  return {
    async next() {
      const step = await results.next();
      if (step.done) return step;
      const value = withoutHttp(step.value);
      if ('data' in value || !value.errors) return { value };
      await results.return?.();
      throw value.errors[0];
    },
    return: async () => (await results.return?.()) ?? { done: true, value: undefined },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
