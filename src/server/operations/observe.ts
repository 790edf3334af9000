import { getOperationAST } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { HttpServer, Served } from '../http.js';
import type { Probes } from './probes.js';
import { inSpan, type ReadHeader } from './tracing.js';
import { CLIENT_GONE, ID_HEADER, RequestVisit } from './visit.js';

export interface Observed {
  readonly visit?: RequestVisit;
}

const headersOf =
  ({ headers }: Request): ReadHeader =>
  (name) =>
    headers.get(name) ?? undefined;

function hangUp(visit: RequestVisit, status = CLIENT_GONE): void {
  visit.cancellation?.cancel();
  visit.end(status);
}

/** The same server, where probes are answered first and every other request is a visit. */
export function observed(http: HttpServer, served: Served, probes: Probes): HttpServer {
  return {
    handle(request, response, context) {
      const { method = 'GET', url = '/', headers } = request;
      const path = url.includes('?') ? url.slice(0, url.indexOf('?')) : url;
      const header: ReadHeader = (name) => headers[name]?.toString();
      const probe = probes.answer(method, path, header);
      if (probe) return void probe.then(({ status, headers, body }) => response.writeHead(status, headers).end(body));
      const visit = new RequestVisit(served, method, path, header);
      response.setHeader(ID_HEADER, visit.id);
      if (response.closed) hangUp(visit);
      response.on('close', () => {
        if (response.writableEnded) visit.end(response.statusCode);
        // A client that has had every byte of a download may close before the stream ends.
        else hangUp(visit, response.headersSent ? response.statusCode : CLIENT_GONE);
      });
      inSpan(visit.span, () => http.handle(request, response, { ...context, visit }));
    },

    async fetch(request, context) {
      const [{ method, signal }, { pathname }, header] = [request, new URL(request.url), headersOf(request)];
      const probe = await probes.answer(method, pathname, header);
      if (probe) return new Response(method === 'HEAD' ? null : probe.body, probe);
      const visit = new RequestVisit(served, method, pathname, header);
      const leave = (): void => hangUp(visit);
      signal.addEventListener('abort', leave);
      try {
        const response = await inSpan(visit.span, () => http.fetch(request, { ...context, visit }));
        response.headers.set(ID_HEADER, visit.id);
        visit.end(response.status);
        return response;
      } finally {
        signal.removeEventListener('abort', leave);
        visit.end(500);
      }
    },

    async run(params, request, context) {
      const visit = new RequestVisit(served, 'WS', '/graphql', headersOf(request));
      try {
        return await inSpan(visit.span, () => http.run(params, request, { ...context, visit }));
      } finally {
        visit.end(200);
      }
    },
  };
}

/** Tells the visit what only Yoga knows. */
export function useVisits(): Plugin<Observed, Observed> {
  return {
    onSubscribe({ args, context: { visit } }) {
      const operation = getOperationAST(args.document, args.operationName);
      if (operation) visit?.runs(operation);
      // Subscribers share their reads, so the one who leaves must not cancel them.
      visit?.outliveClient();
      return { onSubscribeResult: ({ result }) => (isAsyncIterable(result) ? visit?.end(200) : undefined) };
    },
    onExecutionResult({ result, context }) {
      if (!result || isAsyncIterable(result)) return;
      for (const { extensions } of result.errors ?? []) (context as Observed).visit?.failed(extensions?.code);
    },
  };
}
