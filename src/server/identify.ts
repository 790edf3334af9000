import { GatewayError } from '../common/errors.js';
import { memoize } from '../common/values.js';
import { type ContextOptions, callerFrom } from '../engine/context.js';
import { assertNotRevoked, isRevocable } from '../engine/revocation.js';
import type { Runtime } from '../engine/runtime.js';
import { ANONYMOUS, type Caller } from '../model/caller.js';
import { ACT_AS_HEADER, callerToActAs } from './act-as.js';

/** Identifies the caller of a request. Null falls back to the bearer token, if there is one. */
export type Authenticate = (
  request: Request,
) => ContextOptions | null | undefined | Promise<ContextOptions | null | undefined>;

export type CallerResolver = (request: Request) => Promise<Caller>;

const DEVELOPER: Caller = { id: 'dev', roles: ['admin'], claims: {}, isSystem: false };

/** Identifies callers by `X-Objectgate-As`, `authenticate` or the bearer token. */
export function callerResolver(
  runtime: Runtime,
  { authenticate, dev }: { authenticate?: Authenticate; dev?: boolean },
): CallerResolver {
  return memoize(async (request: Request) => {
    const actingAs = request.headers.get(ACT_AS_HEADER);
    if (actingAs !== null) return callerToActAs(actingAs, dev);
    const known = await authenticate?.(request);
    return known ? callerFrom(known) : bearerCaller(runtime, request.headers.get('authorization'), dev);
  });
}

export async function bearerCaller(runtime: Runtime, authorization: string | null, dev = false): Promise<Caller> {
  if (authorization === null) return dev ? DEVELOPER : ANONYMOUS;
  const [, token] = /^Bearer +(\S+)$/i.exec(authorization) ?? [];
  if (!token) throw new GatewayError('UNAUTHENTICATED', 'The Authorization header must be "Bearer <token>".');
  const caller = await runtime.tokens.verify(token);
  if (isRevocable(runtime, caller)) await assertNotRevoked(runtime, caller);
  return caller;
}
