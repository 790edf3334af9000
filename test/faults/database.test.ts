import { afterAll, beforeAll, expect, test } from 'vitest';
import { connect } from '../subscriptions/support.js';
import {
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

async function start(config = {}) {
  const { url, sql } = await newDatabase(server.url);
  return { sql, gateway: await serve(['--database', url], { config }) };
}

test('through a restart and a crash under load, requests are UNAVAILABLE, and then all recovers', async () => {
  const { sql, gateway } = await start();
  const heard: string[] = [];
  const ends: unknown[] = [];
  connect(gateway.url).client.subscribe<{ invoiceCreated: { id: string } }>(
    { query: 'subscription { invoiceCreated { id } }' },
    {
      next: ({ data }) => void (data?.invoiceCreated && heard.push(data.invoiceCreated.id)),
      error: (error) => ends.push(error),
      complete: () => ends.push('complete'),
    },
  );
  const writing = keepWriting(gateway, 'job');
  const hearsNewWrites = (from = writing.acknowledged.length + 4) =>
    eventually(() => expect(writing.acknowledged.slice(from).some((id) => heard.includes(id))).toBe(true));
  const statusOf = async (path: string) => (await gateway.get(path)).status;

  await hearsNewWrites();
  for (const mode of ['fast', 'immediate']) {
    await server.halt(mode);
    expect(await outcomeOf(gateway.graphql('{ invoiceCount }'))).toBe('UNAVAILABLE');
    expect(await Promise.all(['/healthz', '/readyz', '/api/query/invoice'].map(statusOf))).toEqual([200, 503, 503]);
    await server.resume();
    await Promise.all([
      reportTime(`Writes again, ${mode} stop`, () => writing.more(1)),
      reportTime(`Events again, ${mode} stop`, hearsNewWrites),
    ]);
    await eventually(async () => expect(await statusOf('/readyz')).toBe(200));
  }
  await writing.stop();
  expect([[...writing.failures], ends]).toEqual([['UNAVAILABLE'], []]);
  await expectWhole(gateway, writing.acknowledged);
  await expectReceipts(sql);
  expect(gateway.output.stderr).not.toContain(new URL(server.url).password);
});

test('with the pool exhausted, requests wait their turn and then all succeed', async () => {
  const { sql, gateway } = await start({ pool_size: 2 });
  const release = await hold(sql, 'lock table line');
  const ids = Array.from({ length: 10 }, (_, index) => `${index}`);
  const answers = Promise.all(ids.map((id) => outcomeOf(gateway.graphql(CREATE, invoice(id)))));
  await blocked(sql, 2);
  await eventually(async () =>
    expect(await (await gateway.get('/metrics')).text()).toMatch(/^objectgate_pool_waiting (8|9|\d\d)$/m),
  );
  await release();
  expect(new Set(await answers)).toEqual(new Set(['OK']));
  await expectWhole(gateway, ids);
});

test('when no connection comes free in time, a request is UNAVAILABLE', async () => {
  const { gateway } = await start({ pool_size: 1, limits: { statement_ms: 3000 } });
  void outcomeOf(gateway.graphql(CREATE, invoice('stalled', '', 'stall')));
  await gateway.printed(/stalled/);
  const answers = await Promise.all([gateway.graphql('{ invoiceCount }'), gateway.graphql(CREATE, invoice('late'))]);
  const refusal = { message: expect.stringContaining('No database connection'), extensions: { code: 'UNAVAILABLE' } };
  expect(answers).toMatchObject([{ errors: [refusal] }, { errors: [refusal] }]);
});

test('of two writes in a deadlock, one is stored whole and the other is a CONFLICT', async () => {
  const { sql, gateway } = await start();
  for (const id of ['a', 'b', 'gate']) await gateway.graphql(CREATE, invoice(id));
  const release = await hold(sql, "select from invoice where id = 'gate' for update");
  // Each holds its first record and waits at the gate. Then each wants the other's.
  const update = (id: string, note: string) => `${id}: updateInvoice(id: "${id}", input: { note: "${note}" }) { id }`;
  const answers = ['ab', 'ba'].map(([first = '', last = '']) => {
    const fields = [first, 'gate', last].map((id) => update(id, first));
    return outcomeOf(gateway.graphql(`mutation @atomic { ${fields.join(' ')} }`));
  });
  await blocked(sql, 2);
  await release();
  const outcomes = await Promise.all(answers);
  expect(outcomes.toSorted()).toEqual(['CONFLICT', 'OK']);
  expect([...(await sql`select distinct note from invoice`)]).toEqual([{ note: outcomes[0] === 'OK' ? 'a' : 'b' }]);
});

test('a client that hangs up has its statement cancelled and its write undone, and harms no other on its connection', async () => {
  const { sql, gateway } = await start({ pool_size: 1, limits: { statement_ms: 600_000 } });
  const post = (body: object) => ({
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  const release = await hold(sql, 'lock table line');
  const read = ['/graphql', post({ query: '{ lineCount }' })] as const;
  const write = ['/graphql', post({ query: CREATE, variables: invoice('abandoned') })] as const;
  // A repeated operation takes another way than a new one.
  for (const [path, init] of [...Array(4).fill(read), ...Array(4).fill(write), ['/api/query/line', {}]]) {
    const client = new AbortController();
    const answer = fetch(new URL(path, gateway.url), { ...init, signal: client.signal });
    await blocked(sql, 1);
    const bystander = gateway.graphql('{ receiptCount }');
    client.abort();
    await expect(answer).rejects.toThrow();
    await blocked(sql, 0);
    expect(await bystander).toEqual({ data: { receiptCount: 1 } });
  }
  await release();
  expect(await gateway.graphql('{ invoiceCount lineCount }')).toEqual({ data: { invoiceCount: 0, lineCount: 0 } });
  expect(await (await gateway.get('/metrics')).text()).toContain('_count{kind="mutation",status="499"} 4');
  expect(gateway.output.stderr).not.toContain('"level":50');
});

test('a server that takes no writes makes them UNAVAILABLE, until it takes them again', async () => {
  const { url, sql } = await newDatabase(server.url);
  const gateway = await serve(['--database', url]);
  const setReadOnly = (value: string) =>
    sql.unsafe(`alter database ${new URL(url).pathname.slice(1)} set default_transaction_read_only = ${value}`);
  await setReadOnly('on');
  await sql`select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and application_name = 'objectgate'`;
  await eventually(async () =>
    expect(await gateway.graphql(CREATE, invoice('a'))).toMatchObject({
      errors: [{ message: expect.stringContaining('takes no writes'), extensions: { code: 'UNAVAILABLE' } }],
    }),
  );
  await setReadOnly('off');
  await eventually(async () => expect(await outcomeOf(gateway.graphql(CREATE, invoice('a')))).toBe('OK'));
});
