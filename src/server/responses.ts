import type { ExecutionResult } from 'graphql';
import type { Issue } from '../common/errors.js';
import { stringifyJson } from '../common/json.js';
import { isData } from '../common/values.js';

const WARNING_HEADER = 'x-objectgate-warning';
/** Proxies refuse more than a few kilobytes of headers. */
const MAX_WARNING_LENGTH = 1000;

/** As `Response.json`, but a long number keeps its digits. */
export const jsonResponse = (value: unknown, headers?: object): Response =>
  new Response(stringifyJson(value), { headers: { 'content-type': 'application/json', ...headers } });

/** Yoga serializes a result with its `stringify` method. */
export const withExactNumbers = (result: ExecutionResult): ExecutionResult & { stringify(value: unknown): string } => ({
  ...result,
  stringify: stringifyJson,
});

/** Warnings also go in a header, in ASCII, since a download has no other place for them. */
export function routeResponse(result: unknown, warnings: readonly Issue[]): Response {
  const warned = warnings.length > 0;
  const response =
    result instanceof Response ? result : jsonResponse(warned && isData(result) ? { ...result, warnings } : result);
  if (warned) {
    const text = warnings.map(({ message }) => message).join(' ');
    response.headers.set(WARNING_HEADER, text.replace(/[^ -~]/g, '?').slice(0, MAX_WARNING_LENGTH));
  }
  return response;
}
