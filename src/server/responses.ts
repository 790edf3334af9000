import type { ExecutionResult } from 'graphql';
import type { Issue } from '../common/errors.js';
import { stringifyJson } from '../common/json.js';
import { isData } from '../common/values.js';

const WARNING_HEADER = 'x-objectgate-warning';
/** Proxies refuse a head of more than a few kilobytes. */
const LONGEST_WARNING_HEADER = 1000;

/** As `Response.json`, but a long number keeps its digits. */
export const jsonResponse = (value: unknown, headers?: object): Response =>
  new Response(stringifyJson(value), { headers: { 'content-type': 'application/json', ...headers } });

/** Yoga writes a result with its `stringify`. */
export const withAllDigits = (result: ExecutionResult): ExecutionResult & { stringify(value: unknown): string } => ({
  ...result,
  stringify: stringifyJson,
});

/** What a route gave. A download has only its head for warnings, and a header holds only ASCII. */
export function routeResponse(result: unknown, warnings: readonly Issue[]): Response {
  const warned = warnings.length > 0;
  const response =
    result instanceof Response ? result : jsonResponse(warned && isData(result) ? { ...result, warnings } : result);
  if (warned) {
    const text = warnings.map(({ message }) => message).join(' ');
    response.headers.set(WARNING_HEADER, text.replace(/[^ -~]/g, '?').slice(0, LONGEST_WARNING_HEADER));
  }
  return response;
}
