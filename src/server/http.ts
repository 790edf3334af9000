// This folder serves the app over HTTP: GraphQL through Yoga, and the routes in routes.ts.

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
import { routeResponse, withExactNumbers } from './responses.js';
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
  /** Enables direct.ts. False where plugins, `authenticate` or `dev` must see each request. */
  readonly direct: boolean;
  readonly dev: boolean;
  readonly plugins: readonly Plugin[];
}

/** Passed with each request by the gateway, which outlives the server that a reload replaces. */
export interface ServerContext extends RequestOrigin, TelemetryContext {
  readonly editable?: Editable;
  readonly rawUrl?: string;
}

export type HttpHandler = (request: IncomingMessage, response: ServerResponse, context: ServerContext) => void;

type OperationResult = ExecutionResult | AsyncIterable<ExecutionResult>;

export interface HttpServer {
  handle: HttpHandler;
  fetch(request: Request, context: ServerContext): Response | Promise<Response>;
  /** Runs an operation from a WebSocket as if it had come in `request`. */
  run(params: GraphQLParams, request: Request, context: ServerContext): Promise<OperationResult>;
}

export const GRAPHQL_URL = /^[^/]*\/\/[^/]*\/graphql\/?(\?|$)/;

/** Builds one runtime's request handlers: Yoga, the REST routes and the direct path. It does not listen. */
export function createHttpServer(setup: ServerSetup, streams: Streams): HttpServer {
  const { runtime, dirs, guard } = setup;
  const documents = new DocumentCache();
  const yoga = createYoga<ServerContext, object>({
    schema: setup.schema,
    context: async ({ request, telemetry }) => {
      const session = await sessionFor(setup, request, telemetry);
      return { [SESSION]: session, gateway: runtime.contextOf(session) };
    },
    plugins: [
      useCors(guard.origins),
      useRoutes(setup),
      useGraphqlParams(runtime.limits),
      ...guard.plugins(setup.identify),
      useGateway(runtime, documents),
      useStreams(streams),
      useTelemetry(),
      ...setup.plugins,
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
  const handle: HttpHandler = (request, response, context) => {
    // Yoga would answer this with a 500 and a stack trace.
    if (!hasValidUrl(request)) refuseUrl(response, context);
    else withoutFramework(request, () => void yoga.handle(request, response, context));
  };
  return {
    handle: setup.direct ? withDirectPath(setup, documents, handle) : handle,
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
  telemetry?.onError(error.code);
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

/** Checks the URL and origin of each request, and answers those that are not GraphQL. */
function useRoutes(setup: ServerSetup): Plugin<object, ServerContext> {
  const writable = setup.app.config.metadata_writes ?? setup.dev;
  async function answer(request: Request, context: ServerContext): Promise<Response> {
    try {
      const url = new URL(request.url);
      if (url.pathname === '/')
        return new Response(null, { status: 302, headers: { location: graphqlFromRoot(context.rawUrl) } });
      const { route, params } = findRoute(request.method, url.pathname);
      context.telemetry?.onRoute(route.path);
      const session = await sessionFor(setup, request, context.telemetry);
      await setup.guard.admitRoute(session.caller, route.path, context, request);
      const editable = writable ? context.editable : undefined;
      const result = await route.handle({ request, url, params, schema: setup.schema, editable, session });
      return routeResponse(result, session.warnings);
    } catch (error) {
      return refusal(error, false, context);
    }
  }
  function refusal(error: unknown, graphql: boolean, { telemetry }: ServerContext): Response {
    telemetry?.tagError(error);
    const shown = publicError(error, setup.runtime.logger);
    telemetry?.onError(shown.code);
    const { message, extensions } = shown;
    const body = graphql ? { errors: [{ message, extensions }] } : { error: { ...extensions, message } };
    return Response.json(body, { status: statusOf(shown), headers: headersOf(shown) });
  }
  return {
    onRequest({ request, endResponse, serverContext }) {
      const graphql = GRAPHQL_URL.test(request.url);
      try {
        // The raw URL, since a framework may have decoded it in its own way.
        assertUtf8Escapes(queryStringOf(serverContext.rawUrl ?? request.url));
        setup.guard.origins.assertRequest(request);
      } catch (error) {
        return endResponse(refusal(error, graphql, serverContext));
      }
      return graphql ? undefined : answer(request, serverContext).then(endResponse);
    },
  };
}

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
      setExecuteFn((args) => executeOperation(args, sessionOf(args.contextValue)).then(withExactNumbers));
    },
  };
}
