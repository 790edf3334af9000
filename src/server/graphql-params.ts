import { GraphQLError } from 'graphql';
import type { GraphQLParams, Plugin } from 'graphql-yoga';
import { badInput, GatewayError } from '../common/errors.js';
import type { Limits } from '../common/limits.js';
import { isData, quote } from '../common/values.js';
import { assertUtf8Escapes, queryStringOf } from './encodings.js';
import { assertJsonSize, parseSentJson, readBodyText, SMALL_BODY_BYTES } from './requests.js';

/** A malformed request gets this status whatever its `Accept` header, unlike an invalid operation. */
const malformed = ({ message, extensions }: GatewayError, status = 400): GraphQLError =>
  new GraphQLError(message, { extensions: { ...extensions, http: { status } } });

function jsonIn(text: string, what: string, limits: Limits): unknown {
  if (text.length > SMALL_BODY_BYTES) assertJsonSize(text, limits);
  return parseSentJson(text, what);
}

function fromForm(form: string, limits: Limits): GraphQLParams {
  assertUtf8Escapes(form);
  const given = new URLSearchParams(form);
  const text = (name: string): string | undefined => {
    if (new Set(given.getAll(name)).size > 1) throw badInput(`Give the parameter "${name}" once.`);
    return given.get(name) || undefined;
  };
  const json = (name: string): GraphQLParams['variables'] => {
    const raw = text(name);
    // Yoga checks that it is an object.
    return raw ? (jsonIn(raw, `The parameter "${name}"`, limits) as GraphQLParams['variables']) : undefined;
  };
  return {
    query: text('query'),
    operationName: text('operationName'),
    variables: json('variables'),
    extensions: json('extensions'),
  };
}

async function paramsOf(request: Request, limits: Limits): Promise<GraphQLParams | GraphQLParams[]> {
  if (request.method === 'GET') return fromForm(queryStringOf(request.url), limits);
  const [type = ''] = (request.headers.get('content-type') ?? '').toLowerCase().split(/[\s;,]/, 1);
  if (type === 'application/graphql') return { query: await readBodyText(request, limits) };
  if (type === 'application/x-www-form-urlencoded') return fromForm(await readBodyText(request, limits), limits);
  if (type !== 'application/json' && type !== 'application/graphql+json') {
    throw malformed(badInput(`Send the body with the Content-Type application/json, not ${quote(type)}.`), 415);
  }
  const body = jsonIn(await readBodyText(request, limits), 'The body', limits);
  if (isData(body) || Array.isArray(body)) return body;
  throw badInput(`The body must be a JSON object, not ${quote(body)}.`);
}

/** Replaces Yoga's parsers, which have no limits, and alter malformed text or report it as a server error. */
export function useGraphqlParams(limits: Limits): Plugin {
  const parse = (request: Request): ReturnType<typeof paramsOf> =>
    paramsOf(request, limits).catch((error: unknown) => {
      throw error instanceof GatewayError && error.code === 'BAD_USER_INPUT' ? malformed(error) : error;
    });
  return { onRequestParse: ({ setRequestParser }) => setRequestParser(parse) };
}
