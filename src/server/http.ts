import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExecutionResult, GraphQLSchema } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin } from 'graphql-yoga';
import { SESSION } from '../engine/context.js';
import type { Runtime } from '../engine/runtime.js';
import { openSession, type Session } from '../engine/session.js';
import { sessionOf } from '../graphql/context.js';
import { executeOperation } from '../graphql/execute.js';
import { assertDocumentSize, NoLostDigitsRule } from '../graphql/validation.js';
import type { App } from '../metadata/load.js';
import { withDirectPath } from './direct.js';
import { Documents } from './documents.js';
import { publicError, publicGraphqlError, statusOf } from './errors.js';
import { exampleQueries, renderGraphiql } from './graphiql.js';
import type { Identify } from './identify.js';
import type { Editable } from './metadata/save.js';
import { assertLocal, checkStatedLength, isLocal, languagesOf, readBody } from './requests.js';
import { findRoute } from './routes.js';
import { type Streams, useStreams } from './streams.js';

export interface Served {
  readonly dirs: readonly string[];
  readonly app: App;
  readonly runtime: Runtime;
  readonly schema: GraphQLSchema;
  readonly identify: Identify;
  /** False where plugins, `authenticate` or the guard of `dev` need to see each request as Yoga gives it. */
  readonly direct: boolean;
  readonly dev: boolean;
  readonly plugins: readonly Plugin[];
}

/** What the gateway hands in with each request, since it outlives the server of one version. */
interface ServerContext {
  readonly editable?: Editable;
}

export interface HttpServer {
  handle(request: IncomingMessage, response: ServerResponse, context: ServerContext): void;
  fetch(request: Request, context: ServerContext): Response | Promise<Response>;
  /** An operation that came another way, as if it were in this request. */
  run(params: GraphQLParams, request: Request): Promise<ExecutionResult | AsyncIterable<ExecutionResult>>;
}

export const GRAPHQL_URL = /^[^/]*\/\/[^/]*\/graphql\/?(\?|$)/;

export function createHttpServer(served: Served, streams: Streams): HttpServer {
  const { runtime, dirs, dev } = served;
  const documents = new Documents();
  const yoga = createYoga<ServerContext, object>({
    schema: served.schema,
    context: async ({ request }) => {
      const session = await sessionFor(served, request);
      return { [SESSION]: session, gateway: runtime.contextOf(session) };
    },
    plugins: [useRoutes(served), useGateway(runtime, documents), useStreams(streams), ...served.plugins],
    maskedErrors: { maskError: (error) => publicGraphqlError(error, runtime.logger) },
    // Tokens travel in a header, never in a cookie, so any site may ask but none is trusted.
    cors: dev ? false : { origin: '*', credentials: false },
    graphiql: () => ({ title: 'objectgate', defaultQuery: exampleQueries(dirs, runtime.catalog) }),
    renderGraphiQL: renderGraphiql,
    maxRequestBodySize: false,
    multipart: false,
    landingPage: false,
    logging: false,
    parserAndValidationCache: documents,
  });
  const handle: HttpServer['handle'] = (request, response, context) => void yoga.handle(request, response, context);
  return {
    handle: served.direct ? withDirectPath(served, documents, handle) : handle,
    fetch: (request, context) => yoga.fetch(request, context),
    run: async (params, request) => (await yoga.getResultForParams({ params, request }, {})) ?? {},
  };
}

async function sessionFor({ runtime, identify }: Served, request: Request): Promise<Session> {
  return openSession(runtime, await identify(request), languagesOf(request));
}

/** Answers all that is not GraphQL. */
function useRoutes(served: Served): Plugin<object, ServerContext> {
  const writable = served.app.config.metadata_writes ?? served.dev;
  async function answer(request: Request, graphql: boolean, { editable }: ServerContext): Promise<Response> {
    try {
      if (served.dev) assertLocal(request);
      const url = new URL(request.url);
      if (url.pathname === '/') return new Response(null, { status: 302, headers: { location: 'graphql' } });
      const { route, params } = findRoute(request.method, url.pathname);
      const result = await route.handle({
        request,
        url,
        params,
        app: served.app,
        schema: served.schema,
        editable: writable ? editable : undefined,
        session: await sessionFor(served, request),
      });
      return result instanceof Response ? result : Response.json(result);
    } catch (error) {
      const shown = publicError(error, served.runtime.logger);
      const { message, extensions } = shown;
      const body = graphql ? { errors: [{ message, extensions }] } : { error: { ...extensions, message } };
      return Response.json(body, { status: statusOf(shown) });
    }
  }
  return {
    onRequest({ request, endResponse, serverContext }) {
      const graphql = GRAPHQL_URL.test(request.url);
      if (graphql && (!served.dev || isLocal(request))) return undefined;
      return answer(request, graphql, serverContext).then(endResponse);
    },
  };
}

/** The gateway's limits and its executor. */
function useGateway({ limits }: Runtime, documents: Documents): Plugin {
  return {
    onRequestParse({ request, requestParser, setRequestParser }) {
      if (!requestParser || request.method !== 'POST' || checkStatedLength(request, limits)) return;
      const { url, method, headers } = request;
      setRequestParser(async () =>
        requestParser(new Request(url, { method, headers, body: await readBody(request, limits) })),
      );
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
