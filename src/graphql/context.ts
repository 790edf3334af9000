import { GatewayError } from '../common/errors.js';
import { SESSION } from '../engine/context.js';
import type { Session } from '../engine/session.js';

/** The context value of resolvers, such as the result of `gateway.createContext()`. */
export interface GraphqlContext {
  readonly [SESSION]?: Session;
}

/** Returns the session in a GraphQL context, or throws `UNAUTHENTICATED`. */
export function sessionOf(context: GraphqlContext | undefined): Session {
  const session = context?.[SESSION];
  if (session) return session;
  throw new GatewayError('UNAUTHENTICATED', 'There is no caller. Pass gateway.createContext(…) as the context value.');
}
