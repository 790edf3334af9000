import { expect, onTestFinished, test, vi } from 'vitest';
import { defaultLimits } from '../../src/common/limits.js';
import { openDatabase } from '../../src/storage/connection/open.js';
import { freshDataDir, onServer } from '../support/database.js';

test.skipIf(onServer)('the embedded database clears out old rows and its log by itself', async () => {
  const dataDir = await freshDataDir();
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const database = await openDatabase({ dataDir, limits: defaultLimits });
  onTestFinished(database.close);
  await database.query('create table "Tally" as select 0 n from generate_series(1, 500)');
  for (let round = 0; round < 5; round++) {
    await database.query('update "Tally" set n = n + 1');
    await database.query('select pg_switch_wal()');
  }
  await database.query('select pg_stat_force_next_flush()');
  const state = () =>
    database.query(`select n_dead_tup > 0, last_analyze is null, pg_current_wal_lsn() - redo_lsn > 1e7
      from pg_stat_user_tables, pg_control_checkpoint()`);
  expect(await state()).toEqual([['t', 't', 't']]);
  vi.advanceTimersByTime(30_000);
  await vi.waitFor(async () => expect(await state()).toEqual([['f', 'f', 'f']]), { timeout: 30_000 });
});
