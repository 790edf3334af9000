// Probes cancel requests and notifications, which proxies often lose.
import { randomUUID } from 'node:crypto';
import type postgres from 'postgres';
import { waitAtMost } from '../../common/timeout.js';
import type { Database } from './database.js';
import { rethrow } from './driver-errors.js';

const TIMEOUT_SECONDS = 2;
const FIRST_CANCEL_MS = 10;

/** False only if a statement runs to its end although it is cancelled. */
export async function passesCancelRequests(sql: postgres.Sql): Promise<boolean> {
  const connection = await sql.reserve().catch(rethrow);
  const statement = connection.unsafe(
    `set local statement_timeout = 0; select pg_sleep(${TIMEOUT_SECONDS}) -- objectgate tries a cancel request`,
  );
  let over = false;
  const outcome = statement
    .then(
      () => false,
      () => true,
    )
    .finally(() => {
      over = true;
    });
  // A request that overtakes the statement is lost, so it is repeated.
  for (let wait = FIRST_CANCEL_MS; !over; wait *= 3) {
    await waitAtMost(wait, outcome);
    if (!over) await Promise.race([statement.cancel().catch(() => {}), outcome]);
  }
  connection.release();
  return outcome;
}

export async function passesNotifications(database: Database): Promise<boolean> {
  const channel = `objectgate_${randomUUID().replaceAll('-', '')}`;
  let heard = false;
  let hear = (): void => {};
  const arrival = new Promise<void>((resolve) => {
    hear = resolve;
  }).then(() => {
    heard = true;
  });
  const unlisten = await database.listen(channel, { message: hear, lost() {}, resumed() {} });
  try {
    await database.query("select pg_notify($1, '')", [channel]);
    await waitAtMost(TIMEOUT_SECONDS * 1000, arrival);
    return heard;
  } finally {
    await unlisten();
  }
}
