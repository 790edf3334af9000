// This folder is the fast executor, which copies prefetched values into the response.

import {
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLResolveInfo,
  getArgumentValues,
  getVariableValues,
  type OperationDefinitionNode,
} from 'graphql';
import type { Data } from '../../common/values.js';
import type { RequestContext } from '../../engine/request-context.js';
import { fallBack, unlessFallback } from './fallback.js';
import { SettledRoots } from './generated.js';
import { prepareOperation } from './operation.js';

const DEFAULT_MAX_ERRORS = 50;

/**
 * Like `execute`, but several times faster. Root resolvers prefetch everything, so a response without errors is a
 * plain copy. At the first error or forbidden null, `graphql` completes the same values instead.
 */
export async function executeFast(
  args: ExecutionArgs,
  operation: OperationDefinitionNode,
  request?: RequestContext,
): Promise<ExecutionResult> {
  const { schema, rootValue, contextValue: context } = args;
  const prepared = prepareOperation(schema, args.document, operation);
  const { fragments, rootType: parentType } = prepared;
  const variables = getVariableValues(schema, operation.variableDefinitions ?? [], args.variableValues ?? {}, {
    maxErrors: args.options?.maxCoercionErrors ?? DEFAULT_MAX_ERRORS,
  });
  if (!variables.coerced) return { errors: variables.errors };
  const variableValues = variables.coerced;
  const fields = prepared.rootFields(variableValues);
  if (!fields || !parentType) {
    request?.onFallback('operation');
    return execute(args);
  }

  const runs = fields.map((field) => {
    const info: GraphQLResolveInfo = {
      fieldName: field.definition.name,
      fieldNodes: field.nodes,
      returnType: field.definition.type,
      parentType,
      path: { prev: undefined, key: field.name, typename: parentType.name },
      schema,
      fragments,
      rootValue,
      operation,
      variableValues,
    };
    return { field, context, info };
  });
  const settled = await Promise.allSettled(
    runs.map(async ({ field: { definition, node }, info }) =>
      definition.resolve?.(rootValue, getArgumentValues(definition, node, variableValues), context, info),
    ),
  );
  const result = unlessFallback(() => {
    const data: Data = {};
    for (const [index, run] of runs.entries()) {
      const outcome = settled[index];
      data[run.field.name] = outcome?.status === 'fulfilled' ? run.field.project(outcome.value, run) : fallBack();
    }
    return { data };
  });
  if (result) return result;
  request?.onFallback('result');
  const outcomes = new SettledRoots(settled.map((outcome, index) => [fields[index]?.name ?? '', outcome]));
  return execute({ ...args, rootValue: outcomes });
}
