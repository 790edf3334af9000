import { GatewayError } from '../../common/errors.js';
import type { Logger } from '../../common/logger.js';
import { Scheduler } from '../../common/scheduler.js';
import { type Executor, StatementError } from './database.js';

const NO_SUCH_TABLE = /^(42P01|3F000)$/;
const UPKEEP_MS = 30_000;
const LOG_BYTES = 64 * 1024 * 1024;

/** By the default thresholds of autovacuum. */
const DUE = `select case when n_dead_tup > 50 + n_live_tup / 5 then 'vacuum (analyze) ' else 'analyze ' end || relid::regclass
  from pg_stat_all_tables where schemaname <> 'pg_toast' and relname <> 'pg_statistic'
    and (n_dead_tup > 50 + n_live_tup / 5 or n_mod_since_analyze > 50 + n_live_tup / 10)
  union all select 'checkpoint' from pg_control_checkpoint() where pg_current_wal_lsn() - redo_lsn > ${LOG_BYTES}`;

/**
 * PGlite has none of PostgreSQL's background processes. Left alone, it keeps every old row and all of its
 * write-ahead log, and plans without statistics. Gives the function that ends the upkeep. The database outlives
 * reloads, and one-shot commands fill it too, so this does not use the scheduler of a runtime.
 */
export function startAutovacuum(query: Executor['query'], logger: Logger): () => void {
  const tidy = async (signal: AbortSignal): Promise<void> => {
    for (const [statement] of await query(DUE)) {
      if (signal.aborted) return;
      await query(String(statement));
      // The database answers without yielding, so requests would wait for all of these.
      await new Promise(setImmediate);
    }
  };
  const unlessPassing = (error: unknown): void => {
    // The database is busy or closed, or a migration has taken the table away meanwhile.
    const passing =
      error instanceof GatewayError || (error instanceof StatementError && NO_SUCH_TABLE.test(error.fault.code));
    if (!passing) throw error;
  };
  const scheduler = new Scheduler(logger);
  scheduler.add({
    name: 'The upkeep of the embedded database',
    everyMs: UPKEEP_MS,
    run: (signal) => tidy(signal).catch(unlessPassing),
  });
  return () => void scheduler.stop();
}
