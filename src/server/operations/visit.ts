import { randomUUID } from 'node:crypto';
import { type Span, SpanStatusCode } from '@opentelemetry/api';
import { GraphQLError, type OperationDefinitionNode } from 'graphql';
import { ERROR_CODES } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import type { Runtime } from '../../engine/runtime.js';
import type { RanStatement, Visit } from '../../engine/visit.js';
import { Cancellation } from '../../storage/connection/cancellation.js';
import { errorsSent, requestSeconds, statementSeconds, underWay } from './metrics.js';
import { addStatementSpan, type ReadHeader, startRequestSpan } from './tracing.js';

export const ID_HEADER = 'x-request-id';
const DEBUG_HEADER = 'x-objectgate-debug';
const GIVEN_ID = /^[\w.:=+/-]{1,128}$/;
const ROUTE = /^\/(?:api\/(query|metadata|files|reports)|(graphql|console))\b/;
const LONGEST_LOGGED_TEXT = 200;

/** As nginx has it. */
export const CLIENT_GONE = 499;

const claimed = new WeakMap<object, string>();

/** The id of the request in which this error was thrown, or else a new one. */
export const requestIdOf = (error: unknown): string => claimed.get(Object(error)) ?? randomUUID();

const rounded = (ms: number): number => Math.round(ms * 100) / 100;

function kindOf(path: string): string {
  const [, api, other = 'other'] = ROUTE.exec(path) ?? [];
  return api ? `api_${api}` : other;
}

/** Follows one request, for the log, the metrics and the trace. */
export class RequestVisit implements Visit {
  readonly id: string;
  readonly span?: Span;
  cancellation?: Cancellation = new Cancellation();
  readonly #start = performance.now();
  readonly #statements?: RanStatement[];
  #operation?: OperationDefinitionNode;
  #codes?: Set<string>;
  #ended = false;

  constructor(
    private readonly served: { readonly runtime: Runtime; readonly dev: boolean },
    private readonly method: string,
    /** Without the query string, which may hold a caller's data. */
    private readonly path: string,
    header: ReadHeader,
  ) {
    const given = header(ID_HEADER);
    this.id = given && GIVEN_ID.test(given) ? given : randomUUID();
    this.span = startRequestSpan(method, header);
    if (served.dev && header(DEBUG_HEADER) !== undefined) this.#statements = [];
    underWay.requests++;
  }

  outliveClient(): void {
    this.cancellation = undefined;
  }

  runs(operation: OperationDefinitionNode): void {
    this.#operation = operation;
  }

  ran(statement: RanStatement): void {
    statementSeconds.observe(statement.ms / 1000);
    if (this.#ended) return;
    this.#statements?.push(statement);
    if (this.span) addStatementSpan(this.span, statement);
  }

  claim(error: unknown): void {
    if (error instanceof GraphQLError && error.originalError) this.claim(error.originalError);
    else claimed.set(Object(error), this.id);
  }

  extensions(): Data | undefined {
    const statements = this.#statements?.splice(0).map(({ sql, params, start, ms, rows }) => {
      return { sql, params, start_ms: rounded(start - this.#start), ms: rounded(ms), rows: rows ?? null };
    });
    if (!statements || this.#ended) return undefined;
    return { debug: { ms: rounded(performance.now() - this.#start), statements } };
  }

  /** The response holds an error. A plugin's or a hook's own code could be anything. */
  failed(code: unknown): void {
    const known = ERROR_CODES.find((candidate) => candidate === code) ?? 'OTHER';
    errorsSent.inc({ code: known });
    this.#codes = (this.#codes ?? new Set<string>()).add(known);
  }

  /** Only the first call counts. */
  end(status: number): void {
    if (this.#ended) return;
    this.#ended = true;
    underWay.requests--;
    const ms = performance.now() - this.#start;
    const kind = this.#operation?.operation ?? kindOf(this.path);
    if (kind !== 'subscription') requestSeconds.observe({ kind, status }, ms / 1000);
    if (this.span) this.#endSpan(this.span, kind, status);
    const { config, logger } = this.served.runtime;
    if (!config.log.requests) return;
    const [{ id: requestId, method }, path] = [this, this.path.slice(0, LONGEST_LOGGED_TEXT)];
    const [errors, traceId] = [this.#codes && [...this.#codes], this.span?.spanContext().traceId];
    const details = { requestId, traceId, method, path, kind, operation: this.#name, status, errors, ms: rounded(ms) };
    logger.info(details, `${method} ${path} ${status} in ${details.ms} ms`);
  }

  get #name(): string | undefined {
    return this.#operation?.name?.value.slice(0, LONGEST_LOGGED_TEXT);
  }

  #endSpan(span: Span, kind: string, status: number): void {
    span.updateName(this.#operation ? `${kind} ${this.#name ?? ''}`.trim() : `${this.method} ${kind}`);
    span.setAttributes({
      'http.request.method': this.method,
      'http.response.status_code': status,
      'url.path': this.path,
      'graphql.operation.type': this.#operation?.operation,
      'graphql.operation.name': this.#name,
      'objectgate.request_id': this.id,
      'objectgate.error_codes': this.#codes && [...this.#codes],
    });
    if (this.#codes?.has('INTERNAL') || this.#codes?.has('UNAVAILABLE')) span.setStatus({ code: SpanStatusCode.ERROR });
    span.end();
  }
}
