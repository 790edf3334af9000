import type { GraphQLFieldResolver } from 'graphql';
import type { OutputField, OutputFields } from '../types/registry.js';

/** Each root resolver's outcome, by response name. Passed as the root value, it replaces the resolvers. */
export class SettledRoots extends Map<string | number, PromiseSettledResult<unknown>> {}

const generated = new WeakSet<object>();

/** False for a custom resolver or one that a plugin has wrapped, which only `graphql` may call. */
export const isGenerated = (resolve: GraphQLFieldResolver<never, never>): boolean => generated.has(resolve);

/** Below the root, a generated resolver only reads prefetched values, so it is safe to call twice. */
export function markGenerated<Source>(fields: OutputFields<Source>): OutputFields<Source> {
  for (const { resolve } of Object.values(fields)) if (resolve) generated.add(resolve);
  return fields;
}

/** Lets `graphql` complete a response from `SettledRoots`, without reading or writing again. */
export function replayable(field: OutputField): OutputField {
  return {
    ...field,
    resolve(root, args, context, info) {
      const outcome = root instanceof SettledRoots ? root.get(info.path.key) : undefined;
      if (outcome?.status === 'rejected') throw outcome.reason;
      return outcome ? outcome.value : field.resolve?.(root, args, context, info);
    },
  };
}
