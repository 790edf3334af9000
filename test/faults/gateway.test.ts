import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { runCli, spawnCli } from '../support/cli.js';
import { freshDataDir } from '../support/database.js';
import {
  appDir,
  blocked,
  CREATE,
  eventually,
  expectReceipts,
  expectWhole,
  hold,
  invoice,
  keepWriting,
  newDatabase,
  outcomeOf,
  ownServer,
  reportTime,
  serve,
} from './support.js';

let server: Awaited<ReturnType<typeof ownServer>>;
beforeAll(async () => {
  server = await ownServer();
});
afterAll(() => server.stop());

/** Kills a gateway while it writes, one of its writes being half done for certain, and starts another. */
async function killWhileWriting(flags: string[], note: string) {
  const first = await serve(flags);
  const writing = keepWriting(first, note);
  await writing.more(40);
  const stalled = outcomeOf(first.graphql(CREATE, invoice('stalled', note, 'stall')));
  await first.printed(/stalled/);
  await first.stop('SIGKILL');
  await writing.stop();
  expect(await stalled).toBe('NO_ANSWER');
  const second = await reportTime(`Start after kill -9 and ${writing.acknowledged.length} writes`, () => serve(flags));
  expect(await expectWhole(second, writing.acknowledged)).not.toContain('stalled');
}

test('kill -9 during nested writes loses no acknowledged write or job, and leaves none half done', async () => {
  const { url, sql } = await newDatabase(server.url);
  await killWhileWriting(['--database', url], 'job');
  await expectReceipts(sql);
});

test('the same holds on the embedded database', async () => {
  await killWhileWriting(['--data-dir', await freshDataDir()], '');
});

test.for([1, 2])('SIGTERM to %i worker(s) refuses new connections and finishes the requests under way', async (n) => {
  const { url, sql } = await newDatabase(server.url);
  const gateway = await serve(['--database', url, '--workers', `${n}`]);
  const release = await hold(sql, 'lock table line');
  const answers = Promise.all(['a', 'b'].map((id) => outcomeOf(gateway.graphql(CREATE, invoice(id)))));
  await blocked(sql, 2);
  const ended = gateway.stop();
  await eventually(async () => {
    const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1');
    await expect(once(socket, 'connect').finally(() => socket.destroy())).rejects.toThrow('ECONNREFUSED');
  });
  await release();
  expect(await answers).toEqual(['OK', 'OK']);
  expect(await ended).toMatchObject({ code: 0, stdout: `objectgate is ready at ${gateway.url}\n` });
  expect(await sql`select from line`).toHaveLength(6);
});

test('workers share a port, report metrics together, and one that is killed is replaced', async () => {
  const { url } = await newDatabase(server.url);
  const config = { log: { requests: true, slow_query_ms: 600_000 } };
  const gateway = await serve(['--database', url, '--workers', '2'], { config });
  const ask = (path: string) =>
    new Promise<string>((resolve, reject) =>
      get(new URL(path, gateway.url), { agent: false, signal: AbortSignal.timeout(5000) }, (response) =>
        resolve(text(response)),
      ).on('error', reject),
    );
  const answering = () =>
    new Set(Array.from(gateway.output.stderr.matchAll(/"pid":(\d+).*"path"/g), ([, pid]) => Number(pid)));
  const answeredBy = (count: number) =>
    eventually(async () => {
      await ask('/api/query/receipt');
      expect(answering().size).toBe(count);
    });
  await answeredBy(2);
  expect((await ask('/metrics')).match(/(?<=^process_resident_memory_bytes){.*}/gm)?.sort()).toEqual([
    '{worker="1"}',
    '{worker="2"}',
  ]);
  process.kill(Number([...answering()][0]), 'SIGKILL');
  await gateway.printed(/ended with SIGKILL/);
  await answeredBy(3);
  expect(await gateway.stop()).toMatchObject({ code: 0 });
});

test('a fault in the settings stops --workers, and is told once', async () => {
  const flags = ['--database', server.url, '--workers', '3', '--port', '0', '--host', '127.0.0.1'];
  const { code, stderr } = await runCli(['serve', appDir({ pool_size: 'many' }), ...flags]);
  expect([code, stderr.match(/objectgate\.config\.yml/g)?.length]).toEqual([1, 1]);
});

test('of four gateways that start on an empty database, one is killed midway and three become ready', async () => {
  const { url, sql } = await newDatabase(server.url);
  // All four line up for their turn to migrate. The first then stops at "receipt", having made other tables.
  const letIn = await hold(sql, "select pg_advisory_xact_lock(hashtext('objectgate.migrate'))");
  const obstacle = await sql.reserve();
  await obstacle.unsafe('begin; create table receipt ()');
  const doomed = spawnCli(['serve', appDir(), '--database', url, '--port', '0', '--host', '127.0.0.1']);
  onTestFinished(async () => void (await doomed.stop('SIGKILL')));
  await blocked(sql, 1);
  const starting = Promise.all([1, 2, 3].map(() => serve(['--database', url])));
  await blocked(sql, 4);
  await letIn();
  await eventually(async () =>
    expect(await sql`select from pg_stat_activity where wait_event = 'transactionid'`).toHaveLength(1),
  );
  await doomed.stop('SIGKILL');
  await obstacle`rollback`;
  const gateways = await starting;
  for (const gateway of gateways)
    expect(await gateway.graphql('{ receiptCount }')).toEqual({ data: { receiptCount: 1 } });
  expect(await sql`select from objectgate.migrations`).toHaveLength(1);

  const writers = gateways.map((gateway) => keepWriting(gateway, 'job'));
  for (const writer of writers) await writer.more(5).then(writer.stop);
  await expectReceipts(sql);
});

test('the log is JSON, and holds neither a password nor what hangs on an error', async () => {
  const { url } = await newDatabase(server.url);
  const gateway = await serve(['--database', url]);
  const { errors } = await gateway.graphql(CREATE, invoice('a', '', 'fault'));
  const { stderr } = await gateway.stop();
  const lines = stderr.split('\n').filter(Boolean);
  expect(lines.map((line) => JSON.parse(line))).toContainEqual(
    expect.objectContaining({
      requestId: errors[0].extensions.requestId,
      err: expect.objectContaining({ type: 'TypeError', message: 'postgres://app:***@db/shop' }),
    }),
  );
  expect(stderr).not.toContain('hunter2');
});
