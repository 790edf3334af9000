import { GatewayError } from '../common/errors.js';
import { type ContextOptions, callerFrom } from '../engine/context.js';
import { ANONYMOUS, type Caller } from '../model/caller.js';

/** Says who sent a request. Null leaves that to the bearer token, if there is one. */
export type Authenticate = (
  request: Request,
) => ContextOptions | null | undefined | Promise<ContextOptions | null | undefined>;

/** The caller of a request, for every door. */
export type Identify = (request: Request) => Promise<Caller>;

const DEVELOPER: Caller = { id: 'dev', roles: ['admin'], claims: {}, isSystem: false };

export function identifier({ authenticate, dev }: { authenticate?: Authenticate; dev?: boolean }): Identify {
  return async (request) => {
    const known = await authenticate?.(request);
    if (known) return callerFrom(known);
    if (request.headers.has('authorization'))
      throw new GatewayError('UNAUTHENTICATED', 'This gateway accepts no tokens.');
    return dev ? DEVELOPER : ANONYMOUS;
  };
}
