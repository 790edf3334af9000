import type { Tokens } from '../access/tokens.js';
import { GatewayError } from '../common/errors.js';
import { memoize } from '../common/values.js';
import { type ContextOptions, callerFrom } from '../engine/context.js';
import { ANONYMOUS, type Caller } from '../model/caller.js';

/** Says who sent a request. Null leaves that to the bearer token, if there is one. */
export type Authenticate = (
  request: Request,
) => ContextOptions | null | undefined | Promise<ContextOptions | null | undefined>;

/** The caller of a request, for every door. */
export type Identify = (request: Request) => Promise<Caller>;

const DEVELOPER: Caller = { id: 'dev', roles: ['admin'], claims: {}, isSystem: false };

export function identifier(
  tokens: Tokens,
  { authenticate, dev }: { authenticate?: Authenticate; dev?: boolean },
): Identify {
  return memoize(async (request: Request) => {
    const known = await authenticate?.(request);
    return known ? callerFrom(known) : bearerCaller(tokens, request.headers.get('authorization'), dev);
  });
}

export async function bearerCaller(tokens: Tokens, authorization: string | null, dev = false): Promise<Caller> {
  if (authorization === null) return dev ? DEVELOPER : ANONYMOUS;
  const [, token] = /^Bearer +(\S+)$/i.exec(authorization) ?? [];
  if (token) return tokens.verify(token);
  throw new GatewayError('UNAUTHENTICATED', 'The Authorization header must be "Bearer <token>".');
}
