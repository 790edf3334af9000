import type { IncomingMessage, ServerResponse } from 'node:http';
import { type ExecutionResult, type GraphQLError, getOperationAST } from 'graphql';
import { stringifyJson } from '../common/json.js';
import { isData } from '../common/values.js';
import { openSession } from '../engine/session.js';
import { executeOperation } from '../graphql/execute.js';
import { ACT_AS_HEADER } from './act-as.js';
import type { DocumentCache } from './document-cache.js';
import { utf8Text } from './encodings.js';
import { publicGraphqlError } from './errors.js';
import type { HttpHandler, ServerContext, ServerSetup } from './http.js';
import { bearerCaller } from './identify.js';
import { parseLanguages, parseSentJson, SMALL_BODY_BYTES } from './requests.js';
import { inTrace } from './telemetry/tracing.js';

const JSON_TYPE = 'application/json; charset=utf-8';
const RESPONSE_TYPES = new Map([
  ['*/*', JSON_TYPE],
  ['application/json', JSON_TYPE],
  ['application/graphql-response+json', 'application/graphql-response+json; charset=utf-8'],
]);
const REQUEST_TYPES = new Set(['application/json', JSON_TYPE]);
const LONG_TEXT = 16_384;
const PARAMETERS = new Set(['query', 'variables', 'operationName', 'extensions']);

/**
 * Answers a plain POST of an operation that Yoga has accepted before. Skipping Yoga about halves the time.
 * Other requests go to Yoga, as does any that fails before a resolver has run.
 */
export function withDirectPath(setup: ServerSetup, documents: DocumentCache, yoga: HttpHandler): HttpHandler {
  const maxBytes = Math.min(setup.runtime.limits.body_bytes, SMALL_BODY_BYTES);
  return (request, response, context) => {
    const { origin, accept = '*/*', 'content-type': sent = '', 'content-length': length } = request.headers;
    if (origin !== undefined && !setup.guard.origins.admits(origin)) return yoga(request, response, context);
    const type = RESPONSE_TYPES.get(accept.split(',', 1)[0] ?? '');
    const isPlain = request.method === 'POST' && request.url === '/graphql' && REQUEST_TYPES.has(sent);
    const isUnread = request.readableFlowing === null && !request.readableEnded && !request.headers['content-encoding'];
    if (!type || !isPlain || !isUnread || !(Number(length) > 0 && Number(length) <= maxBytes))
      return yoga(request, response, context);

    const chunks: Buffer[] = [];
    request.on('data', (chunk: Buffer) => chunks.push(chunk));
    const answer = async (): Promise<void> => {
      const body = chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks);
      const result = await run(setup, documents, request, body, context);
      if (result) send(setup, request, response, type, result, context);
      else yoga(Object.assign(request, { body }), response, context);
    };
    request.on('end', () => inTrace(context.telemetry?.trace, answer));
  };
}

/** Returns undefined if no resolver has run and Yoga must take the request. */
async function run(
  { runtime, schema, guard }: ServerSetup,
  documents: DocumentCache,
  request: IncomingMessage,
  body: Buffer,
  { telemetry }: ServerContext,
): Promise<ExecutionResult | undefined> {
  const { headers } = request;
  if (headers[ACT_AS_HEADER] !== undefined) return undefined;
  try {
    const parameters = parseSentJson(utf8Text(body) ?? '', 'The body');
    if (!isData(parameters) || !Object.keys(parameters).every((key) => PARAMETERS.has(key))) return undefined;
    const query = guard.persisted.textOf(parameters);
    const { variables = null, operationName = null, extensions = null } = parameters;
    const document = typeof query === 'string' ? documents.findValid(query) : undefined;
    if (!document || (variables !== null && !isData(variables))) return undefined;
    if (extensions !== null && !isData(extensions)) return undefined;
    if (operationName !== null && typeof operationName !== 'string') return undefined;
    if ((getOperationAST(document, operationName)?.operation ?? 'subscription') === 'subscription') return undefined;
    const caller = await bearerCaller(runtime, headers.authorization ?? null);
    if (guard.isOn) await guard.admitOperation(caller, query, { req: request });
    if (extensions) guard.persisted.learn(parameters);
    const session = openSession(runtime, caller, parseLanguages(headers['accept-language']), telemetry);
    const result = await executeOperation({ schema, document, operationName, variableValues: variables }, session);
    return 'data' in result ? result : undefined;
  } catch {
    // No resolver has run. Yoga meets the same error, and gives it the right status.
    return undefined;
  }
}

function send(
  { runtime, guard }: ServerSetup,
  request: IncomingMessage,
  response: ServerResponse,
  type: string,
  result: ExecutionResult,
  { telemetry }: ServerContext,
): void {
  const shown = (error: GraphQLError): object => {
    const { extensions, ...rest } = publicGraphqlError(error, runtime.logger).toJSON();
    telemetry?.onError(extensions?.code);
    return { ...rest, extensions: { ...extensions, http: undefined } };
  };
  let text: string;
  try {
    text = stringifyJson(result.errors ? { ...result, errors: result.errors.map(shown) } : result);
  } catch (error) {
    text = JSON.stringify({ errors: [shown(publicGraphqlError(error, runtime.logger))] });
  }
  const { origin } = request.headers;
  if (origin)
    for (const [name, value] of Object.entries(guard.origins.headersFor(origin))) response.setHeader(name, value);
  // A short text is sent in one write with the headers. A long one is encoded first, to avoid a second pass.
  const body = text.length < LONG_TEXT ? text : Buffer.from(text);
  response.writeHead(200, { 'content-type': type, 'content-length': Buffer.byteLength(body) }).end(body);
}
