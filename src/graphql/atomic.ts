import {
  DirectiveLocation,
  type ExecutionResult,
  GraphQLDirective,
  locatedError,
  type OperationDefinitionNode,
} from 'graphql';
import { inTransaction, type Session } from '../engine/session.js';

export const AtomicDirective = new GraphQLDirective({
  name: 'atomic',
  description: 'Runs the whole mutation in one transaction: after any error, nothing is stored and `data` is null.',
  locations: [DirectiveLocation.MUTATION],
});

export const isAtomic = ({ directives }: OperationDefinitionNode): boolean =>
  directives?.some(({ name }) => name.value === AtomicDirective.name) ?? false;

class RolledBack extends Error {
  constructor(readonly result: ExecutionResult) {
    super('The mutation was undone.');
  }
}

/** The result of an operation that failed as a whole, after its resolvers may have run. */
export function failedResult(error: unknown): ExecutionResult {
  return { data: null, errors: [locatedError(error, undefined, [])] };
}

export async function atomically(
  session: Session,
  execute: (session: Session) => ExecutionResult | Promise<ExecutionResult>,
): Promise<ExecutionResult> {
  try {
    return await inTransaction(session, async (inside) => {
      const result = await execute(inside);
      if (result.errors?.length) throw new RolledBack(result);
      return result;
    });
  } catch (error) {
    if (!(error instanceof RolledBack)) return failedResult(error);
    return 'data' in error.result ? { ...error.result, data: null } : error.result;
  }
}
