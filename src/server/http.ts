import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExecutionResult, GraphQLSchema } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin } from 'graphql-yoga';
import { SESSION } from '../engine/context.js';
import type { Runtime } from '../engine/runtime.js';
import { openSession, type Session } from '../engine/session.js';
import type { Visit } from '../engine/visit.js';
import { sessionOf } from '../graphql/context.js';
import { assertDocumentSize } from '../graphql/document-size.js';
import { executeOperation } from '../graphql/execute.js';
import { NoLostDigitsRule, parseDocument } from '../graphql/validation.js';
import type { App } from '../metadata/load.js';
import { withDirectPath } from './direct.js';
import { Documents } from './documents.js';
import { headersOf, publicError, publicGraphqlError, statusOf } from './errors.js';
import { exampleQueries, renderGraphiql } from './graphiql.js';
import type { Arrival, Guard } from './guard/guard.js';
import { useCors } from './guard/origins.js';
import type { Identify } from './identify.js';
import type { Editable } from './metadata/save.js';
import { graphqlFromRoot, unframed } from './mounting.js';
import { type Observed, useVisits } from './operations/observe.js';
import { assertJsonSize, checkStatedLength, languagesOf, readBody, SMALL_BODY_BYTES } from './requests.js';
import { findRoute } from './routes.js';
import { type Streams, useStreams } from './streams.js';

export interface Served {
  readonly dirs: readonly string[];
  readonly app: App;
  readonly runtime: Runtime;
  readonly schema: GraphQLSchema;
  readonly identify: Identify;
  readonly guard: Guard;
  /** False where plugins, `authenticate` or the guard of `dev` need to see each request as Yoga gives it. */
  readonly direct: boolean;
  readonly dev: boolean;
  readonly plugins: readonly Plugin[];
}

/** What the gateway hands in with each request, since it outlives the server of one version. */
export interface ServerContext extends Arrival, Observed {
  readonly editable?: Editable;
  readonly askedUrl?: string;
}

export interface HttpServer {
  handle(request: IncomingMessage, response: ServerResponse, context: ServerContext): void;
  fetch(request: Request, context: ServerContext): Response | Promise<Response>;
  /** An operation that came another way, as if it were in this request. */
  run(
    params: GraphQLParams,
    request: Request,
    context: ServerContext,
  ): Promise<ExecutionResult | AsyncIterable<ExecutionResult>>;
}

export const GRAPHQL_URL = /^[^/]*\/\/[^/]*\/graphql\/?(\?|$)/;

export function createHttpServer(served: Served, streams: Streams): HttpServer {
  const { runtime, dirs, guard } = served;
  const documents = new Documents();
  const yoga = createYoga<ServerContext, object>({
    schema: served.schema,
    context: async ({ request, visit }) => {
      const session = await sessionFor(served, request, visit);
      return { [SESSION]: session, gateway: runtime.contextOf(session) };
    },
    plugins: [
      useCors(guard.origins),
      useRoutes(served),
      ...guard.plugins(served.identify),
      useGateway(runtime, documents),
      useStreams(streams),
      useVisits(),
      ...served.plugins,
    ],
    maskedErrors: { maskError: (error) => publicGraphqlError(error, runtime.logger) },
    cors: false,
    graphiql:
      runtime.config.introspection !== false &&
      (() => ({ title: 'objectgate', defaultQuery: exampleQueries(dirs, runtime.catalog) })),
    renderGraphiQL: renderGraphiql,
    maxRequestBodySize: false,
    multipart: false,
    landingPage: false,
    logging: false,
    parserAndValidationCache: documents,
  });
  const handle: HttpServer['handle'] = (request, response, context) =>
    unframed(request, () => void yoga.handle(request, response, context));
  return {
    handle: served.direct ? withDirectPath(served, documents, handle) : handle,
    fetch: (request, context) => yoga.fetch(request, context),
    run: async (params, request, context) => (await yoga.getResultForParams({ params, request }, { ...context })) ?? {},
  };
}

async function sessionFor({ runtime, identify }: Served, request: Request, visit?: Visit): Promise<Session> {
  const caller = await identify(request).catch((error: unknown) => {
    visit?.claim(error);
    throw error;
  });
  return openSession(runtime, caller, languagesOf(request), visit);
}

/** Answers all that is not GraphQL. */
function useRoutes(served: Served): Plugin<object, ServerContext> {
  const writable = served.app.config.metadata_writes ?? served.dev;
  async function answer(request: Request, context: ServerContext): Promise<Response> {
    try {
      const url = new URL(request.url);
      if (url.pathname === '/')
        return new Response(null, { status: 302, headers: { location: graphqlFromRoot(context.askedUrl) } });
      const { route, params } = findRoute(request.method, url.pathname);
      const session = await sessionFor(served, request, context.visit);
      await served.guard.admitRoute(session.caller, route.path, context, request);
      const result = await route.handle({
        request,
        url,
        params,
        app: served.app,
        schema: served.schema,
        editable: writable ? context.editable : undefined,
        session,
      });
      return result instanceof Response ? result : Response.json(result);
    } catch (error) {
      return refusal(error, false, context);
    }
  }
  function refusal(error: unknown, graphql: boolean, { visit }: ServerContext): Response {
    visit?.claim(error);
    const shown = publicError(error, served.runtime.logger);
    visit?.failed(shown.code);
    const { message, extensions } = shown;
    const body = graphql ? { errors: [{ message, extensions }] } : { error: { ...extensions, message } };
    return Response.json(body, { status: statusOf(shown), headers: headersOf(shown) });
  }
  return {
    onRequest({ request, endResponse, serverContext }) {
      const graphql = GRAPHQL_URL.test(request.url);
      try {
        served.guard.origins.assertRequest(request);
      } catch (error) {
        return endResponse(refusal(error, graphql, serverContext));
      }
      return graphql ? undefined : answer(request, serverContext).then(endResponse);
    },
  };
}

/** The gateway's limits and its executor. */
function useGateway({ limits }: Runtime, documents: Documents): Plugin {
  return {
    onRequestParse({ request, requestParser, setRequestParser }) {
      if (!requestParser || request.method !== 'POST' || checkStatedLength(request, limits) <= SMALL_BODY_BYTES) return;
      const { url, method, headers } = request;
      setRequestParser(async () => {
        const body = await readBody(request, limits);
        if (headers.get('content-type')?.includes('json')) assertJsonSize(body.toString(), limits);
        return requestParser(new Request(url, { method, headers, body }));
      });
    },
    onParse({ setParseFn }) {
      setParseFn((source) => parseDocument(source, limits));
    },
    onValidate({ params, addValidationRule }) {
      assertDocumentSize(params.documentAST, limits);
      addValidationRule(NoLostDigitsRule);
      return ({ result }) => {
        for (const error of result) error.extensions.code ??= 'BAD_USER_INPUT';
      };
    },
    onExecute({ args: { document }, setExecuteFn }) {
      documents.markValid(document);
      setExecuteFn((args) => executeOperation(args, sessionOf(args.contextValue)));
    },
  };
}
