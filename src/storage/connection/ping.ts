import type { Executor } from './database.js';

/** Whether the database answers. */
export const ping = (database: Executor): Promise<boolean> =>
  database.query('select 1').then(
    () => true,
    () => false,
  );
