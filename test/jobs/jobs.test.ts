import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import type { Jobs } from '../../src/engine/jobs/jobs.js';
import { executorOf, inTransaction, openSession } from '../../src/engine/session.js';
import { SYSTEM } from '../../src/model/caller.js';
import { loadCheckedApp, type StartedApp, startApp } from '../../src/startup.js';
import type { Database } from '../../src/storage/connection/database.js';
import { JobStore } from '../../src/storage/jobs/store.js';
import { writeFiles } from '../support/app.js';
import { freshDatabase, onServer } from '../support/database.js';

const dir = writeFiles({ 'note.object.yml': { name: 'note', fields: { text: { type: 'text' } } } });
const running: StartedApp[] = [];
const logged: string[] = [];
const log = (_: unknown, message: string) => void logged.push(message);
const eventually = (check: () => unknown) => vi.waitFor(check, { timeout: 20_000, interval: 20 });
let database: Database;

async function open<T>(define: (jobs: Jobs) => T) {
  let queue = undefined as T;
  const app = await loadCheckedApp({ dir });
  const started = await startApp(app, database, { info: log, warn: log, error: log }, ({ jobs }) => {
    queue = define(jobs);
  });
  running.push(started);
  return { ...started, queue, session: openSession(started.runtime, SYSTEM) };
}

/** A queue that notes the batches it is given. */
const collecting =
  (name: string, batches: unknown[][], batchSize = 10) =>
  (jobs: Jobs) =>
    jobs.define({ name, batchSize, handle: async (batch) => void batches.push(batch.map(({ data }) => data)) });

const statesOf = async (queue: string) =>
  (await database.query('select state from objectgate_jobs.job where name = $1', [queue])).flat();

beforeAll(async () => {
  database = await freshDatabase();
});
afterEach(() => Promise.all(running.splice(0).map((started) => started.stop('close'))));

test('an app without queues gets no job tables', async () => {
  await (await open(() => {})).start();
  expect(await database.query("select to_regnamespace('objectgate_jobs')")).toEqual([[null]]);
});

test('gateways that start at once share the jobs, and run each once', async () => {
  const batches: number[][] = [];
  const gateways = await Promise.all([1, 2, 3].map(() => open(collecting('shared', batches, 3))));
  await Promise.all(gateways.map((gateway) => gateway.start()));
  const numbers = Array.from({ length: 30 }, (_, index) => index);
  await Promise.all(numbers.map((data) => gateways[data % 3]?.queue.enqueue(gateways[data % 3].session, [{ data }])));
  await eventually(async () => expect(await statesOf('shared')).toEqual(numbers.map(() => 'completed')));
  expect(batches.flat().sort((a, b) => a - b)).toEqual(numbers);
  expect(Math.max(...batches.map((batch) => batch.length))).toBeLessThanOrEqual(3);
});

test('a job exists only if its transaction commits, and waits for a gateway', async () => {
  const batches: unknown[][] = [];
  const { queue, session, start } = await open(collecting('commits', batches));
  const undone = inTransaction(session, async (inside) => {
    await queue.enqueue(inside, [{ data: 'undone' }]);
    throw new Error('No.');
  });
  await expect(undone).rejects.toThrow('No.');
  await inTransaction(session, (inside) => queue.enqueue(inside, [{ data: { text: 'kept \0 \ud800' } }]));
  expect(await statesOf('commits')).toEqual(['created']);
  await start();
  await eventually(() => expect(batches).toEqual([[{ text: 'kept \0 \ud800' }]]));
});

test('a waiting job stands in for later ones with its key, but not for earlier ones', async () => {
  const batches: unknown[][] = [];
  const { queue, session, start } = await open(collecting('keys', batches));
  await queue.enqueue(session, [{ data: 'tomorrow', key: 'a', startAfter: new Date(Date.now() + 86_400_000) }]);
  await queue.enqueue(session, [
    { data: 'first', key: 'a' },
    { data: 'second', key: 'a' },
  ]);
  await queue.enqueue(session, [
    { data: 'third', key: 'a' },
    { data: 'other', key: 'b' },
  ]);
  await start();
  await eventually(() => expect(batches.flat().sort()).toEqual(['first', 'other']));
});

test.runIf(onServer)('a job that stands in for another does not start before that one commits', async () => {
  const batches: unknown[][] = [];
  const { queue, session, start } = await open(collecting('held', batches));
  await queue.enqueue(session, [{ data: 'held', key: 'a' }, { data: 'free' }]);
  await inTransaction(session, async (inside) => {
    await queue.enqueue(inside, [{ data: 'merged', key: 'a' }]);
    await start();
    await eventually(() => expect(batches).toEqual([['free']]));
  });
  await eventually(() => expect(batches).toEqual([['free'], ['held']]));
});

test('a failing job is retried and then given up, and an atomic one leaves nothing behind', async () => {
  const attempts: unknown[] = [];
  const { queue, session, start } = await open((jobs) =>
    jobs.define({
      name: 'failing',
      retries: 1,
      atomic: true,
      async handle([job], inside) {
        attempts.push([job?.attempt, job?.last]);
        await inside.runtime.contextOf(inside).object('note').create({ text: 'half' });
        throw new Error('Broken.');
      },
    }),
  );
  await start();
  await queue.enqueue(session, [{ data: 1 }]);
  await eventually(async () => expect(await statesOf('failing')).toEqual(['retry']));
  await database.query("update objectgate_jobs.job set start_after = now() where name = 'failing'");
  await eventually(async () => expect(await statesOf('failing')).toEqual(['failed']));
  expect(attempts).toEqual([
    [1, false],
    [2, true],
  ]);
  expect(logged).toContain('The queue "failing" gave up a job: Broken.');
  expect(await database.query("select from note where text = 'half'")).toEqual([]);
});

test('a job that a stop or a kill cut off runs again, without using up a retry', async () => {
  const attempts: unknown[] = [];
  const define = (jobs: Jobs) =>
    jobs.define({
      name: 'cut',
      retries: 0,
      handle: ([job], _session, signal) =>
        new Promise((_, reject) => {
          attempts.push(job?.attempt);
          signal.onabort = reject;
        }),
    });
  const first = await open(define);
  await first.queue.enqueue(first.session, [{ data: 1 }]);
  await first.start();
  await eventually(() => expect(attempts).toEqual([1]));
  await first.stop('close');
  expect(await statesOf('cut')).toEqual(['retry']);

  // As a killed process leaves it.
  await database.query(
    "update objectgate_jobs.job set state = 'active', started_on = now() - interval '13 seconds' where name = 'cut'",
  );
  const second = await open(define);
  await second.start();
  await eventually(() => expect(attempts).toEqual([1, 1]));

  await second.stop('close');
  const store = await JobStore.open(database, []);
  const kill = () =>
    database.query("update objectgate_jobs.job set state = 'active', started_on = '2000-01-01' where name = 'cut'");
  for (let kills = 2; kills <= 10; kills++) expect(await kill().then(() => store.reclaim(12))).toEqual([]);
  expect(await database.query("select priority from objectgate_jobs.job where name = 'cut'")).toEqual([['0']]);
  await kill();
  await (await open(define)).start();
  expect(logged).toContain('The queue "cut" gave up a job: its process keeps ending while it runs.');
});

test('jobs that ended a while ago are cleared out', async () => {
  const { queue, session, start } = await open(collecting('old', []));
  await queue.enqueue(session, [{ data: 1 }, { data: 2, startAfter: new Date(Date.now() + 86_400_000) }]);
  await start();
  await eventually(async () => expect(await statesOf('old')).toContain('completed'));
  await database.query("update objectgate_jobs.job set completed_on = completed_on - interval '1 hour'");
  await (await JobStore.open(database, [])).maintain();
  expect(await statesOf('old')).toEqual(['created']);
});

test('a tick fires once across gateways, in its time zone', async () => {
  await database.query('create table ticks (due text)');
  const define = (jobs: Jobs) => {
    jobs.schedule({ name: 'yearly', cron: '0 9 1 1 *', timeZone: 'Asia/Tokyo', tick: async () => {} });
    jobs.schedule({
      name: 'often',
      cron: '* * * * * *',
      tick: async (session, due) =>
        void (await executorOf(session).query('insert into ticks values ($1)', [due.toISOString()])),
    });
  };
  for (const gateway of [await open(define), await open(define)]) await gateway.start();
  await eventually(async () => expect((await database.query('select from ticks')).length).toBeGreaterThan(1));
  expect(await database.query('select due from ticks group by due having count(*) > 1')).toEqual([]);
  const yearly = "select to_char(start_after, 'MM-DD HH24:MI') from objectgate_jobs.job where data::text ~ 'yearly'";
  expect(await database.query(yearly)).toEqual([['01-01 00:00']]);
});
