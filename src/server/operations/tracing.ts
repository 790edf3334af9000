import {
  context,
  propagation,
  type Span,
  SpanKind,
  SpanStatusCode,
  type TextMapGetter,
  trace,
} from '@opentelemetry/api';
import type { RanStatement } from '../../engine/visit.js';

const TRACER = 'objectgate';

export type ReadHeader = (name: string) => string | undefined;

const HEADERS: TextMapGetter<ReadHeader> = { keys: () => [], get: (read, name) => read(name) };

/** Undefined unless the process has an OpenTelemetry SDK, and that samples the request. */
export function startRequestSpan(name: string, header: ReadHeader): Span | undefined {
  const active = context.active();
  // An instrumented HTTP server has read the headers, and made the server's span.
  const inner = trace.getSpan(active) !== undefined;
  const parent = inner ? active : propagation.extract(active, header, HEADERS);
  const span = trace.getTracer(TRACER).startSpan(name, { kind: inner ? SpanKind.INTERNAL : SpanKind.SERVER }, parent);
  return span.isRecording() ? span : undefined;
}

/** Spans that `work` starts, such as those of hooks, are children of this one. */
export const inSpan = <T>(span: Span | undefined, work: () => T): T =>
  span ? context.with(trace.setSpan(context.active(), span), work) : work();

export function addStatementSpan(parent: Span, { sql, start, ms, rows }: RanStatement): void {
  const attributes = { 'db.system.name': 'postgresql', 'db.query.text': sql, 'db.response.returned_rows': rows };
  const span = trace
    .getTracer(TRACER)
    .startSpan(
      /\w+/.exec(sql)?.[0].toUpperCase() ?? 'SQL',
      { kind: SpanKind.CLIENT, startTime: start, attributes },
      trace.setSpan(context.active(), parent),
    );
  if (rows === undefined) span.setStatus({ code: SpanStatusCode.ERROR });
  span.end(start + ms);
}
