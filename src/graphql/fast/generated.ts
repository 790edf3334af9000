import type { GraphQLFieldResolver } from 'graphql';
import type { OutputFields } from '../types/registry.js';

/** How each root field's resolver ended, by its name in the response. As a root value, it stands in for them. */
export class SettledRoots extends Map<string | number, PromiseSettledResult<unknown>> {}

const generated = new WeakSet<object>();

/** False for a resolver that a plugin has wrapped or a team has added, which only `graphql` may call. */
export const isGenerated = (resolve: GraphQLFieldResolver<never, never>): boolean => generated.has(resolve);

/** Below the root, a generated resolver only looks at what was read ahead, so calling it twice does no harm. */
export function markGenerated<Source>(fields: OutputFields<Source>): OutputFields<Source> {
  for (const { resolve } of Object.values(fields)) if (resolve) generated.add(resolve);
  return fields;
}

/** Lets `graphql` complete a response from `SettledRoots`, without reading or writing again. */
export function replayable(fields: OutputFields): OutputFields {
  const entries = Object.entries(fields).map(([name, field]): [string, OutputFields[string]] => [
    name,
    {
      ...field,
      resolve(root, args, context, info) {
        const outcome = root instanceof SettledRoots ? root.get(info.path.key) : undefined;
        if (outcome?.status === 'rejected') throw outcome.reason;
        return outcome ? outcome.value : field.resolve?.(root, args, context, info);
      },
    },
  ]);
  return Object.fromEntries(entries);
}
