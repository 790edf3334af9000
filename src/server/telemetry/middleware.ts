// This folder holds the health probes, metrics, traces and request log.

import { type ExecutionResult, getOperationAST } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import { publicGraphqlError } from '../errors.js';
import type { HttpServer, ServerSetup } from '../http.js';
import type { ReadHeader } from './attributes.js';
import type { Probes } from './probes.js';
import { CLIENT_GONE, ID_HEADER, RequestTelemetry } from './request.js';
import { inTrace } from './tracing.js';

export interface TelemetryContext {
  readonly telemetry?: RequestTelemetry;
}

const headersOf =
  ({ headers }: Request): ReadHeader =>
  (name) =>
    headers.get(name) ?? undefined;

function hangUp(telemetry: RequestTelemetry, status = CLIENT_GONE): void {
  telemetry.cancellation?.cancel();
  telemetry.end(status);
}

function countErrors(telemetry: RequestTelemetry | undefined, { errors = [] }: Pick<ExecutionResult, 'errors'>): void {
  for (const { extensions } of errors) telemetry?.onError(extensions?.code);
}

/** Wraps a server so that it answers probes first, and records every other request. */
export function withTelemetry(http: HttpServer, setup: ServerSetup, probes: Probes): HttpServer {
  return {
    handle(request, response, context) {
      const { method = 'GET', url = '/', headers } = request;
      const path = url.includes('?') ? url.slice(0, url.indexOf('?')) : url;
      const header: ReadHeader = (name) => headers[name]?.toString();
      const probe = probes.answer(method, path, header);
      if (probe) return void probe.then(({ status, headers, body }) => response.writeHead(status, headers).end(body));
      const incoming = { method, path, rawUrl: context.rawUrl ?? url, header, message: request };
      const telemetry = new RequestTelemetry(setup, incoming);
      response.setHeader(ID_HEADER, telemetry.id);
      if (response.closed) hangUp(telemetry);
      response.on('close', () => {
        if (response.writableEnded) telemetry.end(response.statusCode);
        // A client that has had every byte of a download may close before the stream ends.
        else hangUp(telemetry, response.headersSent ? response.statusCode : CLIENT_GONE);
      });
      inTrace(telemetry.trace, () => http.handle(request, response, { ...context, telemetry }));
    },

    async fetch(request, context) {
      const [{ method, signal }, { pathname: path }, header] = [request, new URL(request.url), headersOf(request)];
      const probe = await probes.answer(method, path, header);
      if (probe) return new Response(method === 'HEAD' ? null : probe.body, probe);
      const incoming = { method, path, rawUrl: context.rawUrl ?? request.url, header };
      const telemetry = new RequestTelemetry(setup, incoming);
      const leave = (): void => hangUp(telemetry);
      signal.addEventListener('abort', leave);
      try {
        const response = await inTrace(telemetry.trace, () => http.fetch(request, { ...context, telemetry }));
        response.headers.set(ID_HEADER, telemetry.id);
        telemetry.end(response.status);
        return response;
      } finally {
        signal.removeEventListener('abort', leave);
        telemetry.end(500);
      }
    },

    async run(params, request, context) {
      const incoming = { path: '/graphql', rawUrl: request.url, header: headersOf(request) };
      const telemetry = new RequestTelemetry(setup, incoming);
      try {
        const running = inTrace(telemetry.trace, () => http.run(params, request, { ...context, telemetry }));
        const result = await running.catch((error: unknown) => {
          telemetry.tagError(error);
          return { errors: [publicGraphqlError(error, setup.runtime.logger)] };
        });
        if (!isAsyncIterable(result)) countErrors(telemetry, result);
        return result;
      } finally {
        telemetry.end(200);
      }
    },
  };
}

/** Reports what only Yoga sees: subscriptions and GraphQL errors. */
export function useTelemetry(): Plugin<TelemetryContext, TelemetryContext> {
  return {
    onSubscribe({ args, context: { telemetry } }) {
      const operation = getOperationAST(args.document, args.operationName);
      if (operation) telemetry?.onOperation(operation);
      // Subscribers share their reads, so one that leaves must not cancel them.
      telemetry?.detach();
      return { onSubscribeResult: ({ result }) => (isAsyncIterable(result) ? telemetry?.end(200) : undefined) };
    },
    // Errors are counted here, since a request that is refused early has no execution result.
    onResultProcess({ result, serverContext: { telemetry } }) {
      if (!isAsyncIterable(result)) for (const one of [result].flat()) countErrors(telemetry, one);
    },
  };
}
