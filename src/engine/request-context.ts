import type { OperationDefinitionNode } from 'graphql';
import type { Data } from '../common/values.js';
import type { Cancellation } from '../storage/connection/cancellation.js';
import type { Executor } from '../storage/connection/database.js';
import type { Runtime } from './runtime.js';

const MAX_LOGGED_SQL_LENGTH = 4000;

export interface StatementTiming {
  readonly sql: string;
  readonly params: readonly (string | null)[];
  /** On the clock of `performance.now`. */
  readonly start: number;
  /** Includes the wait for a connection. */
  readonly ms: number;
  /** Absent when it failed. */
  readonly rows?: number;
  readonly error?: unknown;
}

/** The request that a session serves. */
export interface RequestContext {
  readonly id: string;
  /** Cancelled when the client hangs up. */
  readonly cancellation?: Cancellation;
  /** Lets the work go on even if the client hangs up. */
  detach(): void;
  onOperation(operation: OperationDefinitionNode): void;
  onStatement(statement: StatementTiming): void;
  /** The fast executor has handed over to `graphql`, because of the operation or because of its result. */
  onFallback(reason: 'operation' | 'result'): void;
  /** Marks the error, so that it is logged with the request's id. */
  tagError(error: unknown): void;
  /** What the client requested in the response's `extensions`. */
  extensions(): Data | undefined;
}

/** Times each statement for the slow-query log and the request's telemetry, and lets the request cancel it. */
export function instrumented(executor: Executor, { config, logger }: Runtime, request?: RequestContext): Executor {
  return {
    transaction: (work, options) => executor.transaction(work, options),
    query(sql, params = [], options) {
      const start = performance.now();
      const ended = (rows?: number, error?: unknown): void => {
        const ms = performance.now() - start;
        request?.onStatement({ sql, params, start, ms, rows, error });
        if (ms < config.log.slow_query_ms) return;
        const details = { requestId: request?.id, ms: Math.round(ms), rows, sql: sql.slice(0, MAX_LOGGED_SQL_LENGTH) };
        logger.warn(details, `A statement took ${details.ms} ms.`);
      };
      const { prepare, header, keep } = options ?? {};
      const result = executor.query(sql, params, { prepare, header, keep, cancellation: request?.cancellation });
      result.then(
        (rows) => ended(rows.length),
        (error: unknown) => ended(undefined, error),
      );
      return result;
    },
  };
}
