import type { Executor } from './database.js';

export const ping = (database: Executor): Promise<boolean> =>
  database.query('select 1').then(
    () => true,
    () => false,
  );
