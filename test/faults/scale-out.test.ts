import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startPooler, startReplica } from '../../scripts/postgres-server.js';
import { connect } from '../subscriptions/support.js';
import {
  blocked,
  CREATE,
  connectTo,
  eventually,
  expectReceipts,
  expectWhole,
  hold,
  invoice,
  keepWriting,
  newDatabase,
  outcomeOf,
  ownServer,
  type Served,
  sameDatabase,
  serve,
} from './support.js';

let server: Awaited<ReturnType<typeof ownServer>>;
beforeAll(async () => {
  server = await ownServer();
});
afterAll(() => server.stop());

async function behindPooler(settings = {}) {
  const { url, sql } = await newDatabase(server.url);
  const pooler = await startPooler(url, { default_pool_size: 3, ...settings });
  onTestFinished(pooler.stop);
  const start = (config = {}) => serve(['--database', pooler.url], { config, env: { OBJECTGATE_LISTEN_URL: url } });
  return { sql, pooler, start };
}

test('two gateways share a few connections through PgBouncer, with jobs, subscriptions and a restart', async () => {
  const { sql, pooler, start } = await behindPooler();
  const [first, second] = await Promise.all([start(), start()]);
  const heard = connect(first.url).run('subscription { invoiceCreated { note } }');
  const steady = keepWriting(first);
  const before = keepWriting(second, 'job');
  await Promise.all([steady.more(10), before.more(10), heard]).then(before.stop);
  await second.stop();
  const restarted = await start();
  const after = keepWriting(restarted, 'job');
  await after.more(10).then(after.stop).then(steady.stop);

  const writers = [steady, before, after];
  expect(writers.flatMap(({ failures }) => [...failures])).toEqual([]);
  await expectWhole(
    restarted,
    writers.flatMap(({ acknowledged }) => acknowledged),
  );
  await expectReceipts(sql);
  const left = await connectTo(pooler.url).unsafe('select name from pg_prepared_statements');
  expect([...left, ...(await sql`select from pg_locks where locktype = 'advisory'`)]).toEqual([]);
});

test('a PgBouncer that ignores unknown settings is recognised too, and slow statements are stopped', async () => {
  const { sql, start } = await behindPooler({ ignore_startup_parameters: 'jit,statement_timeout' });
  const gateway = await start({ limits: { statement_ms: 4000 } });
  const writing = keepWriting(gateway);
  await writing.more(20).then(writing.stop);
  expect([...writing.failures]).toEqual([]);
  const release = await hold(sql, 'lock table line');
  expect(await outcomeOf(gateway.graphql('{ lineCount }'))).toBe('LIMIT_EXCEEDED');
  await blocked(sql, 0);
  await release();
});

test('while the server behind PgBouncer is away, requests are UNAVAILABLE', async () => {
  const { start } = await behindPooler({ server_login_retry: 1, query_wait_timeout: 2 });
  const gateway = await start();
  const writing = keepWriting(gateway);
  await writing.more(5);
  await server.halt('immediate');
  for (let asked = 0; asked < 2; asked++) expect(await outcomeOf(gateway.graphql('{ lineCount }'))).toBe('UNAVAILABLE');
  await server.resume();
  await writing.more(5).then(writing.stop);
  expect([...writing.failures]).toEqual(['UNAVAILABLE']);
  await eventually(() => expectWhole(gateway, writing.acknowledged));
});

test('while PgBouncer itself is away, requests are UNAVAILABLE', async () => {
  const { pooler, start } = await behindPooler();
  const gateway = await start();
  await pooler.stop();
  for (let asked = 0; asked < 2; asked++) expect(await outcomeOf(gateway.graphql('{ lineCount }'))).toBe('UNAVAILABLE');
});

test('a replica answers queries, but never without a write that has been acknowledged', async () => {
  const { url } = await newDatabase(server.url);
  const replica = await startReplica(server.url, { shared_preload_libraries: 'pg_stat_statements' });
  onTestFinished(replica.stop);
  await connectTo(url)`create extension pg_stat_statements`;
  const replicaUrl = sameDatabase(replica.url, url);
  const standby = connectTo(replicaUrl);
  const [writer, reader] = await Promise.all([
    serve(['--database', url]),
    serve(['--database', url], { env: { OBJECTGATE_REPLICA_URLS: replicaUrl } }),
  ]);
  let count = 0;
  async function writeAndRead(gateway: Served) {
    const id = `${count++}`;
    expect(await outcomeOf(gateway.graphql(CREATE, invoice(id)))).toBe('OK');
    expect(await reader.graphql('{ invoiceCount }')).toEqual({ data: { invoiceCount: count } });
    expect(await (await reader.get(`/api/query/invoice?q=id=${id}`)).json()).toMatchObject({ items: [{ id }] });
  }
  const readsOnReplica = async () => {
    const [row] = await standby`select sum(calls)::int from pg_stat_statements where query ~ 'from "public"."invoice"'`;
    return row?.sum ?? 0;
  };
  const usesReplica = async () => {
    const before = await eventually(readsOnReplica);
    await eventually(async () => {
      await writeAndRead(reader);
      expect(await readsOnReplica()).toBeGreaterThan(before + 4);
    });
  };

  await usesReplica();
  await standby`select pg_wal_replay_pause()`;
  await eventually(async () => expect((await standby`select pg_get_wal_replay_pause_state() s`)[0]?.s).toBe('paused'));
  for (const gateway of [writer, reader, writer]) await writeAndRead(gateway);
  await standby`select pg_wal_replay_resume()`;
  await usesReplica();

  await replica.halt('immediate');
  for (const gateway of [writer, reader]) await writeAndRead(gateway);
  await replica.resume();
  await usesReplica();
});

test('a server that is no replica is left out, with a warning', async () => {
  const [{ url }, other] = [await newDatabase(server.url), await newDatabase(server.url)];
  const gateway = await serve(['--database', url], { env: { OBJECTGATE_REPLICA_URLS: other.url } });
  await gateway.printed(/Replica 1 is left out for now: it is not a standby/);
  expect(await gateway.graphql('{ receiptCount }')).toEqual({ data: { receiptCount: 1 } });
});
