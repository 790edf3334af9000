import { GraphQLError } from 'graphql';
import { type ErrorCode, GatewayError } from '../common/errors.js';
import type { Logger } from '../common/logger.js';
import { requestIdOf } from './telemetry/request.js';

const STATUS: Readonly<Record<ErrorCode, number>> = {
  BAD_USER_INPUT: 400,
  VALIDATION_FAILED: 422,
  REJECTED: 422,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 400,
  UNAVAILABLE: 503,
  INTERNAL: 500,
};

export function statusOf({ code, extensions: { setting, retry_after } }: GatewayError): number {
  if (code !== 'LIMIT_EXCEEDED') return STATUS[code];
  if (retry_after) return 429;
  return setting !== 'limits.response_bytes' && String(setting).endsWith('_bytes') ? 413 : STATUS[code];
}

export const headersOf = ({ extensions: { retry_after } }: GatewayError): Record<string, string> =>
  retry_after ? { 'retry-after': String(retry_after) } : {};

/** Logs an unexpected error, and replaces it with one that reveals only the request id. */
export function publicError(error: unknown, logger: Logger): GatewayError {
  if (error instanceof GatewayError) {
    if (error.code === 'UNAVAILABLE' && error.cause) logOutage(error, logger);
    return error;
  }
  const requestId = requestIdOf(error);
  logger.error({ err: error, requestId }, `Request ${requestId} failed.`);
  return new GatewayError('INTERNAL', `Something went wrong. The server's log has it as ${requestId}.`, { requestId });
}

const OUTAGE_LOG_MS = 1000;
const outageLogged = new WeakMap<Logger, number>();

/** During an outage every request fails alike, so one line a second is enough. */
function logOutage(err: GatewayError, logger: Logger): void {
  if (Date.now() - (outageLogged.get(logger) ?? 0) < OUTAGE_LOG_MS) return;
  outageLogged.set(logger, Date.now());
  logger.warn({ err, requestId: requestIdOf(err) }, err.message);
}

const CODES_OF_LIBRARIES = new Set([
  undefined,
  'GRAPHQL_PARSE_FAILED',
  'GRAPHQL_VALIDATION_FAILED',
  'BAD_REQUEST',
  'OPERATION_RESOLUTION_FAILURE',
]);

const KEPT_AT_EACH_END = 500;

/** Keeps both ends: `graphql` quotes a refused value in full, and gives the reason last. */
const shortened = (message: string): string =>
  message.length > 2 * KEPT_AT_EACH_END
    ? `${message.slice(0, KEPT_AT_EACH_END)}…${message.slice(-KEPT_AT_EACH_END)}`
    : message;

/** Gives a GraphQL error one of the gateway's codes. An error without a path also gets an HTTP status. */
export function publicGraphqlError(thrown: unknown, logger: Logger): GraphQLError {
  const error = thrown instanceof GraphQLError ? thrown : new GraphQLError('', { originalError: thrown as Error });
  const { nodes, path, source, positions } = error;
  const at = { nodes, path, source, positions };
  let cause: unknown = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  if (cause instanceof GraphQLError) {
    if (!CODES_OF_LIBRARIES.has(error.extensions.code as string | undefined)) return error;
    // An error with a path means that a result does not fit its type, unless it names an argument or variable.
    if (!path || /^(Argument|Variable) "/.test(error.message)) {
      const http = path ? undefined : (error.extensions.http ?? { status: 400, spec: true });
      return new GraphQLError(shortened(error.message), {
        ...at,
        extensions: { ...error.extensions, code: 'BAD_USER_INPUT', http },
      });
    }
  }
  const shown = publicError(cause, logger);
  const status = statusOf(shown);
  const http = path ? undefined : { status, spec: status === 400, headers: headersOf(shown) };
  return new GraphQLError(shown.message, { ...at, extensions: { ...shown.extensions, http } });
}
