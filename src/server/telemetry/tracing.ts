import {
  type Context,
  context,
  ProxyTracerProvider,
  propagation,
  type Span,
  SpanKind,
  type SpanOptions,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from '@opentelemetry/api';
import { GatewayError } from '../../common/errors.js';
import type { StatementTiming } from '../../engine/request-context.js';
import { StatementError } from '../../storage/connection/database.js';
import { httpAttributes, httpSpanName, type Incoming, querySummary, type ReadHeader } from './attributes.js';

const TRACER = 'objectgate';
const NO_SDK = new ProxyTracerProvider().getDelegate();
const GRAPHQL_PATH = /^\/graphql\/?$/;
/** Other codes are the caller's errors, which leave a server span without a status, as a 4xx does. */
const SERVER_ERRORS = ['INTERNAL', 'UNAVAILABLE'];

const HEADERS: TextMapGetter<ReadHeader> = { keys: () => [], get: (read, name) => read(name) };

interface RequestEnd {
  readonly requestId: string;
  /** Absent when the client left before the answer began. */
  readonly status?: number;
  readonly route?: string;
  readonly operationType?: string;
  readonly operationName?: string;
  readonly codes?: string[];
}

const startSpan = (name: string, options: SpanOptions, parent: Context): Span =>
  trace.getTracer(TRACER).startSpan(name, options, parent);

function endSpan(span: Span, errorType: string | undefined, time?: number): void {
  if (errorType) span.setAttribute('error.type', errorType).setStatus({ code: SpanStatusCode.ERROR });
  span.end(time);
}

/** A preflight and the page of GraphiQL run no operation. */
const isOperation = ({ method, path, header }: Incoming): boolean =>
  GRAPHQL_PATH.test(path) &&
  (method === undefined || method === 'POST' || (method === 'GET' && !header('accept')?.includes('text/html')));

/** The spans of one request: one for HTTP, within it one for GraphQL, and within those one for each statement. */
export class RequestTrace {
  readonly #method?: string;
  readonly #route?: string;
  readonly #http?: Span;
  readonly #graphql?: Span;
  /** The context of the innermost span. */
  readonly context: Context;

  /** Returns undefined without an OpenTelemetry SDK, so that no attribute is computed in vain. */
  static start(incoming: Incoming): RequestTrace | undefined {
    const provider = trace.getTracerProvider();
    const isOff = provider instanceof ProxyTracerProvider && provider.getDelegate() === NO_SDK;
    return isOff ? undefined : new RequestTrace(incoming);
  }

  private constructor(incoming: Incoming) {
    const { method, path, header } = incoming;
    const active = context.active();
    // An instrumented HTTP server has read the headers, and made the server's span.
    const isInner = trace.getSpan(active) !== undefined;
    let parent = isInner ? active : propagation.extract(active, header, HEADERS);
    this.#method = method;
    this.#route = GRAPHQL_PATH.test(path) ? '/graphql' : undefined;
    if (method !== undefined) {
      const kind = isInner ? SpanKind.INTERNAL : SpanKind.SERVER;
      const attributes = httpAttributes(method, incoming);
      this.#http = startSpan(httpSpanName(method, this.#route), { kind, attributes }, parent);
      parent = trace.setSpan(parent, this.#http);
    }
    if (isOperation(incoming)) {
      this.#graphql = startSpan('GraphQL Operation', { kind: SpanKind.SERVER }, parent);
      parent = trace.setSpan(parent, this.#graphql);
    }
    this.context = parent;
  }

  /** Undefined where the request is not sampled. */
  get id(): string | undefined {
    const span = this.#graphql ?? this.#http;
    return span?.isRecording() ? span.spanContext().traceId : undefined;
  }

  addStatement({ sql, start, ms, rows, error }: StatementTiming, schema: string): void {
    if (!this.id) return;
    const summary = querySummary(sql) || undefined;
    const sqlState = error instanceof StatementError ? error.fault.code : undefined;
    const attributes = {
      'db.system.name': 'postgresql',
      'db.namespace': schema,
      'db.query.summary': summary,
      'db.query.text': sql,
      'db.response.status_code': sqlState,
      'db.response.returned_rows': rows,
    };
    const span = startSpan(summary ?? schema, { kind: SpanKind.CLIENT, startTime: start, attributes }, this.context);
    const errorType = sqlState ?? (error instanceof GatewayError ? error.code : '_OTHER');
    endSpan(span, rows === undefined ? errorType : undefined, start + ms);
  }

  end({ requestId, status, route = this.#route, operationType, operationName, codes }: RequestEnd): void {
    const ours = { 'objectgate.request_id': requestId, 'objectgate.error_codes': codes };
    const cancelled = status === undefined ? 'cancelled' : undefined;
    if (this.#graphql) {
      // Named by type: a client chooses the operation's name, and span names must be few.
      if (operationType) this.#graphql.updateName(operationType);
      const operation = { 'graphql.operation.type': operationType, 'graphql.operation.name': operationName };
      this.#graphql.setAttributes({ ...operation, ...ours });
      endSpan(this.#graphql, SERVER_ERRORS.find((code) => codes?.includes(code)) ?? cancelled);
    }
    if (this.#http && this.#method) {
      this.#http.updateName(httpSpanName(this.#method, route));
      this.#http.setAttributes({ 'http.route': route, 'http.response.status_code': status, ...ours });
      endSpan(this.#http, status !== undefined && status >= 500 ? String(status) : cancelled);
    }
  }
}

/** Spans that `work` starts, such as those of hooks, are children of the request's. */
export const inTrace = <T>(request: RequestTrace | undefined, work: () => T): T =>
  request ? context.with(request.context, work) : work();
