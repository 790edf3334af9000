import { GatewayError } from '../../common/errors.js';
import type { Logger } from '../../common/logger.js';
import { Scheduler } from '../../common/scheduler.js';
import { type Executor, StatementError } from './database.js';

const NO_SUCH_TABLE = /^(42P01|3F000)$/;
const INTERVAL_MS = 30_000;
const LOG_BYTES = 64 * 1024 * 1024;

/** By the default thresholds of autovacuum. */
const DUE = `select case when n_dead_tup > 50 + n_live_tup / 5 then 'vacuum (analyze) ' else 'analyze ' end || relid::regclass
  from pg_stat_all_tables where schemaname <> 'pg_toast' and relname <> 'pg_statistic'
    and (n_dead_tup > 50 + n_live_tup / 5 or n_mod_since_analyze > 50 + n_live_tup / 10)
  union all select 'checkpoint' from pg_control_checkpoint() where pg_current_wal_lsn() - redo_lsn > ${LOG_BYTES}`;

/**
 * Starts periodic maintenance, and returns a function that stops it. PGlite has no background processes, so it would
 * keep all dead rows and WAL, and plan without statistics. The scheduler is separate from a runtime's, because the
 * database outlives reloads and one-shot commands write too.
 */
export function startAutovacuum(query: Executor['query'], logger: Logger): () => void {
  const vacuum = async (signal: AbortSignal): Promise<void> => {
    for (const [statement] of await query(DUE)) {
      if (signal.aborted) return;
      await query(String(statement));
      // PGlite never yields, so let requests run in between.
      await new Promise(setImmediate);
    }
  };
  const ignoreTransient = (error: unknown): void => {
    // The database is busy or closed, or a migration has dropped the table.
    const transient =
      error instanceof GatewayError || (error instanceof StatementError && NO_SUCH_TABLE.test(error.fault.code));
    if (!transient) throw error;
  };
  const scheduler = new Scheduler(logger);
  scheduler.add({
    name: 'The upkeep of the embedded database',
    everyMs: INTERVAL_MS,
    run: (signal) => vacuum(signal).catch(ignoreTransient),
  });
  return () => void scheduler.stop();
}
