import { randomUUID } from 'node:crypto';
import { GraphQLError, type OperationDefinitionNode } from 'graphql';
import { ERROR_CODES } from '../../common/errors.js';
import type { Data } from '../../common/values.js';
import type { RequestContext, StatementTiming } from '../../engine/request-context.js';
import type { Runtime } from '../../engine/runtime.js';
import { Cancellation } from '../../storage/connection/cancellation.js';
import type { Incoming } from './attributes.js';
import { errorsSent, executorFallbacks, inFlight, requestSeconds, statementSeconds } from './metrics.js';
import { RequestTrace } from './tracing.js';

export const ID_HEADER = 'x-request-id';
const DEBUG_HEADER = 'x-objectgate-debug';
const GIVEN_ID = /^[\w.:=+/-]{1,128}$/;
const ROUTE = /^\/(?:api\/(query|metadata|files|reports)|(graphql|console))\b/;
const MAX_LOGGED_LENGTH = 200;

/** nginx's status for a client that closed the connection. */
export const CLIENT_GONE = 499;

const requestIds = new WeakMap<object, string>();

/** The id of the request in which this error was thrown, or else a new one. */
export const requestIdOf = (error: unknown): string => requestIds.get(Object(error)) ?? randomUUID();

const rounded = (ms: number): number => Math.round(ms * 100) / 100;

function kindOf(path: string): string {
  const [, api, other = 'other'] = ROUTE.exec(path) ?? [];
  return api ? `api_${api}` : other;
}

/** Follows one request, for the log, the metrics and the trace. */
export class RequestTelemetry implements RequestContext {
  readonly id: string;
  readonly trace?: RequestTrace;
  cancellation?: Cancellation = new Cancellation();
  readonly #start = performance.now();
  readonly #statements?: StatementTiming[];
  #operation?: OperationDefinitionNode;
  #route?: string;
  #codes?: Set<string>;
  #ended = false;

  constructor(
    private readonly setup: { readonly runtime: Runtime; readonly dev: boolean },
    private readonly incoming: Incoming,
  ) {
    const { header } = incoming;
    const given = header(ID_HEADER);
    this.id = given && GIVEN_ID.test(given) ? given : randomUUID();
    this.trace = RequestTrace.start(incoming);
    if (setup.dev && header(DEBUG_HEADER) !== undefined) this.#statements = [];
    inFlight.requests++;
  }

  detach(): void {
    this.cancellation = undefined;
  }

  onRoute(route: string): void {
    this.#route = route;
  }

  onOperation(operation: OperationDefinitionNode): void {
    this.#operation = operation;
  }

  onStatement(statement: StatementTiming): void {
    statementSeconds.observe(statement.ms / 1000);
    if (this.#ended) return;
    this.#statements?.push(statement);
    this.trace?.addStatement(statement, this.setup.runtime.config.schema);
  }

  onFallback(reason: string): void {
    executorFallbacks.inc({ reason });
  }

  tagError(error: unknown): void {
    if (error instanceof GraphQLError && error.originalError) this.tagError(error.originalError);
    else requestIds.set(Object(error), this.id);
  }

  extensions(): Data | undefined {
    const statements = this.#statements?.splice(0).map(({ sql, params, start, ms, rows }) => {
      return { sql, params, start_ms: rounded(start - this.#start), ms: rounded(ms), rows: rows ?? null };
    });
    if (!statements || this.#ended) return undefined;
    return { debug: { ms: rounded(performance.now() - this.#start), statements } };
  }

  /** Counts an error in the response. Plugins and hooks may use unknown codes. */
  onError(code: unknown): void {
    const known = ERROR_CODES.find((candidate) => candidate === code) ?? 'OTHER';
    errorsSent.inc({ code: known });
    this.#codes = (this.#codes ?? new Set<string>()).add(known);
  }

  /** Only the first call counts. */
  end(status: number): void {
    if (this.#ended) return;
    this.#ended = true;
    inFlight.requests--;
    const ms = performance.now() - this.#start;
    const kind = this.#operation?.operation ?? kindOf(this.incoming.path);
    if (kind !== 'subscription') requestSeconds.observe({ kind, status }, ms / 1000);
    const [{ id: requestId }, traceId, errors] = [this, this.trace?.id, this.#codes && [...this.#codes]];
    this.trace?.end({
      requestId,
      status: status === CLIENT_GONE ? undefined : status,
      route: this.#route,
      operationType: this.#operation?.operation,
      operationName: this.#name,
      codes: errors,
    });
    const { config, logger } = this.setup.runtime;
    if (!config.log.requests) return;
    const [{ method = 'WS' }, path] = [this.incoming, this.incoming.path.slice(0, MAX_LOGGED_LENGTH)];
    const details = { requestId, traceId, method, path, kind, operation: this.#name, status, errors, ms: rounded(ms) };
    logger.info(details, `${method} ${path} ${status} in ${details.ms} ms`);
  }

  get #name(): string | undefined {
    return this.#operation?.name?.value.slice(0, MAX_LOGGED_LENGTH);
  }
}
