import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExecutionResult, GraphQLSchema } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin } from 'graphql-yoga';
import { badInput } from '../common/errors.js';
import { SESSION } from '../engine/context.js';
import type { RequestContext } from '../engine/request-context.js';
import type { Runtime } from '../engine/runtime.js';
import { openSession, type Session } from '../engine/session.js';
import { sessionOf } from '../graphql/context.js';
import { assertDocumentSize } from '../graphql/document-size.js';
import { executeOperation } from '../graphql/execute.js';
import { NoLostDigitsRule, parseDocument } from '../graphql/validation.js';
import type { App } from '../metadata/load.js';
import { withDirectPath } from './direct.js';
import { DocumentCache } from './document-cache.js';
import { assertUtf8Escapes, queryStringOf } from './encodings.js';
import { headersOf, publicError, publicGraphqlError, statusOf } from './errors.js';
import { exampleQueries, renderGraphiql } from './graphiql.js';
import { useGraphqlParams } from './graphql-params.js';
import type { Guard, RequestOrigin } from './guard/guard.js';
import { useCors } from './guard/origins.js';
import type { CallerResolver } from './identify.js';
import type { Editable } from './metadata/save.js';
import { graphqlFromRoot, withoutFramework } from './mounting.js';
import { languagesOf } from './requests.js';
import { routeResponse, withAllDigits } from './responses.js';
import { findRoute } from './routes.js';
import { type Streams, useStreams } from './streams.js';
import { type TelemetryContext, useTelemetry } from './telemetry/middleware.js';
import { refusal as plainRefusal } from './telemetry/probe-responses.js';

export interface ServerSetup {
  readonly dirs: readonly string[];
  readonly app: App;
  readonly runtime: Runtime;
  readonly schema: GraphQLSchema;
  readonly identify: CallerResolver;
  readonly guard: Guard;
  /** False where plugins, `authenticate` or the guard of `dev` need to see each request as Yoga gives it. */
  readonly direct: boolean;
  readonly dev: boolean;
  readonly plugins: readonly Plugin[];
}

/** What the gateway hands in with each request, since it outlives the server of one version. */
export interface ServerContext extends RequestOrigin, TelemetryContext {
  readonly editable?: Editable;
  readonly askedUrl?: string;
}

export type Handler = (request: IncomingMessage, response: ServerResponse, context: ServerContext) => void;

type OperationResult = ExecutionResult | AsyncIterable<ExecutionResult>;

export interface HttpServer {
  handle: Handler;
  fetch(request: Request, context: ServerContext): Response | Promise<Response>;
  /** An operation that came another way, as if it were in this request. */
  run(params: GraphQLParams, request: Request, context: ServerContext): Promise<OperationResult>;
}

export const GRAPHQL_URL = /^[^/]*\/\/[^/]*\/graphql\/?(\?|$)/;

export function createHttpServer(served: ServerSetup, streams: Streams): HttpServer {
  const { runtime, dirs, guard } = served;
  const documents = new DocumentCache();
  const yoga = createYoga<ServerContext, object>({
    schema: served.schema,
    context: async ({ request, telemetry }) => {
      const session = await sessionFor(served, request, telemetry);
      return { [SESSION]: session, gateway: runtime.contextOf(session) };
    },
    plugins: [
      useCors(guard.origins),
      useRoutes(served),
      useGraphqlParams(runtime.limits),
      ...guard.plugins(served.identify),
      useGateway(runtime, documents),
      useStreams(streams),
      useTelemetry(),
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
  const handle: Handler = (request, response, context) => {
    // Yoga would answer this with a 500 and a stack trace.
    if (!hasValidUrl(request)) refuseUrl(response, context);
    else withoutFramework(request, () => void yoga.handle(request, response, context));
  };
  return {
    handle: served.direct ? withDirectPath(served, documents, handle) : handle,
    fetch: (request, context) => yoga.fetch(request, context),
    run: async (params, request, context) => (await yoga.getResultForParams({ params, request }, { ...context })) ?? {},
  };
}

function hasValidUrl({ headers, url }: IncomingMessage): boolean {
  const host = String(headers[':authority'] || headers.host || 'localhost');
  return !/[/\\?#@]/.test(host) && URL.canParse(`http://${host}${url}`);
}

function refuseUrl(response: ServerResponse, { telemetry }: ServerContext): void {
  const error = badInput('The Host header and the path make no valid URL.');
  telemetry?.failed(error.code);
  const { status, headers, body } = plainRefusal(statusOf(error), error);
  response.writeHead(status, headers).end(body);
}

async function sessionFor(
  { runtime, identify }: ServerSetup,
  request: Request,
  telemetry?: RequestContext,
): Promise<Session> {
  const caller = await identify(request).catch((error: unknown) => {
    telemetry?.tagError(error);
    throw error;
  });
  return openSession(runtime, caller, languagesOf(request), telemetry);
}

/** Answers all that is not GraphQL. */
function useRoutes(served: ServerSetup): Plugin<object, ServerContext> {
  const writable = served.app.config.metadata_writes ?? served.dev;
  async function answer(request: Request, context: ServerContext): Promise<Response> {
    try {
      const url = new URL(request.url);
      if (url.pathname === '/')
        return new Response(null, { status: 302, headers: { location: graphqlFromRoot(context.askedUrl) } });
      const { route, params } = findRoute(request.method, url.pathname);
      context.telemetry?.matches(route.path);
      const session = await sessionFor(served, request, context.telemetry);
      await served.guard.admitRoute(session.caller, route.path, context, request);
      const editable = writable ? context.editable : undefined;
      const result = await route.handle({ request, url, params, schema: served.schema, editable, session });
      return routeResponse(result, session.warnings);
    } catch (error) {
      return refusal(error, false, context);
    }
  }
  function refusal(error: unknown, graphql: boolean, { telemetry }: ServerContext): Response {
    telemetry?.tagError(error);
    const shown = publicError(error, served.runtime.logger);
    telemetry?.failed(shown.code);
    const { message, extensions } = shown;
    const body = graphql ? { errors: [{ message, extensions }] } : { error: { ...extensions, message } };
    return Response.json(body, { status: statusOf(shown), headers: headersOf(shown) });
  }
  return {
    onRequest({ request, endResponse, serverContext }) {
      const graphql = GRAPHQL_URL.test(request.url);
      try {
        // As it was asked, since a framework may have decoded it in its own way.
        assertUtf8Escapes(queryStringOf(serverContext.askedUrl ?? request.url));
        served.guard.origins.assertRequest(request);
      } catch (error) {
        return endResponse(refusal(error, graphql, serverContext));
      }
      return graphql ? undefined : answer(request, serverContext).then(endResponse);
    },
  };
}

/** The gateway's limits and its executor. */
function useGateway({ limits }: Runtime, documents: DocumentCache): Plugin {
  return {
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
      setExecuteFn((args) => executeOperation(args, sessionOf(args.contextValue)).then(withAllDigits));
    },
  };
}
