import type { OperationDefinitionNode } from 'graphql';
import type { Data } from '../common/values.js';
import type { Cancellation } from '../storage/connection/cancellation.js';
import type { Executor } from '../storage/connection/database.js';
import type { Runtime } from './runtime.js';

const LONGEST_LOGGED_SQL = 4000;

export interface StatementTiming {
  readonly sql: string;
  readonly params: readonly (string | null)[];
  /** On the clock of `performance.now`. */
  readonly start: number;
  /** With the wait for a connection. */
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
  /** From now on, work goes on whether or not the client waits. */
  detach(): void;
  onOperation(operation: OperationDefinitionNode): void;
  onStatement(statement: StatementTiming): void;
  /** The fast executor has handed over to `graphql`, because of what is selected or because of what came back. */
  onFallback(reason: 'operation' | 'result'): void;
  /** Should this error be logged, it is under the request's id. */
  tagError(error: unknown): void;
  /** What the request asked to be told in `extensions`. */
  extensions(): Data | undefined;
}

/** Times each statement, for the slow-query log and the visit, and lets the visit cancel it. */
export function instrumented(executor: Executor, { config, logger }: Runtime, request?: RequestContext): Executor {
  return {
    transaction: (work, options) => executor.transaction(work, options),
    query(sql, params = [], options) {
      const start = performance.now();
      const ended = (rows?: number, error?: unknown): void => {
        const ms = performance.now() - start;
        request?.onStatement({ sql, params, start, ms, rows, error });
        if (ms < config.log.slow_query_ms) return;
        const details = { requestId: request?.id, ms: Math.round(ms), rows, sql: sql.slice(0, LONGEST_LOGGED_SQL) };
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
