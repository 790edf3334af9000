import { type ExecutionArgs, type ExecutionResult, execute, getOperationAST } from 'graphql';
import { GatewayError } from '../common/errors.js';
import { type Data, isData, memoize } from '../common/values.js';
import { SESSION } from '../engine/context.js';
import { assertNotRevoked, isRevocable } from '../engine/revocation.js';
import { preferringReplica, type Session } from '../engine/session.js';
import type { Catalog } from '../model/catalog.js';
import { atomically, failedResult, isAtomic } from './atomic.js';
import { traitsOf } from './document-size.js';
import { executeFast } from './fast/execute.js';
import { coerceInexactNumbers } from './variable-numbers.js';
import { variableSize } from './variable-size.js';

/** Each error about a variable prints its value, so beyond this many values only the first is reported. */
const LARGE_VARIABLES = 2000;

/**
 * Runs a query or a mutation as the session's caller, and adds any warnings to the result's extensions. It rejects,
 * or returns no `data` key, only if no resolver has run.
 */
export async function executeOperation(args: ExecutionArgs, outer: Session): Promise<ExecutionResult> {
  const session: Session = { ...outer, warnings: [], response: { records: 0, bytes: 0, conditions: 0 } };
  const checked = checkOperation(args, session);
  const operation = getOperationAST(args.document, args.operationName);
  if (operation) session.request?.onOperation(operation);
  if (operation?.operation === 'mutation' && isRevocable(session.runtime, session.caller)) {
    await assertNotRevoked(session.runtime, session.caller, { fresh: true });
  }
  const run = (inside: Session): ExecutionResult | Promise<ExecutionResult> => {
    const own = { [SESSION]: inside, gateway: inside.runtime.contextOf(inside) };
    const call = { ...checked, contextValue: Object.assign(args.contextValue ?? {}, own) };
    return operation ? executeFast(call, operation, session.request).catch(failedResult) : execute(call);
  };
  const result = await (operation && isAtomic(operation)
    ? atomically(session, run)
    : run(operation?.operation === 'query' ? preferringReplica(session) : session));
  const { warnings, request } = session;
  for (const error of result.errors ?? []) request?.tagError(error);
  const extensions = warnings.length > 0 ? { ...request?.extensions(), warnings } : request?.extensions();
  return extensions ? { ...result, extensions: { ...result.extensions, ...extensions } } : result;
}

/** Checks introspection rights and the size of the variables, and returns the arguments for `execute`. */
export function checkOperation(args: ExecutionArgs, { runtime, rights }: Session): ExecutionArgs {
  const { document, operationName, variableValues } = args;
  const operation = getOperationAST(document, operationName);
  if (!operation) return args;
  const traits = traitsOf(operation, document, runtime.limits);
  const { introspection } = runtime.config;
  if (traits.introspects && !(Array.isArray(introspection) ? rights.has(introspection) : introspection)) {
    throw new GatewayError('FORBIDDEN', 'The setting "introspection" does not let you read the schema.');
  }
  if (!variableValues) return args;
  const isLarge = variableSize(variableValues, traits, runtime.limits) > LARGE_VARIABLES;
  const variables = coerceInexactNumbers(variableValues, operation, args.schema);
  return {
    ...args,
    ...(isLarge && { options: { maxCoercionErrors: 1 } }),
    variableValues: hasBuiltInNames(runtime.catalog) ? (withoutPrototypes(variables) as Data) : variables,
  };
}

const hasBuiltInNames = memoize(({ objects }: Catalog) =>
  [...objects.values()].some(({ fields, relations }) =>
    [...fields.keys(), ...relations.keys()].some((name) => name in Object.prototype),
  ),
);

/** Otherwise `graphql` reads the inherited `constructor` as the value of an input field of that name. */
function withoutPrototypes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutPrototypes);
  if (!isData(value)) return value;
  const copy = Object.create(null);
  for (const key of Object.keys(value)) copy[key] = withoutPrototypes(value[key]);
  return copy;
}
