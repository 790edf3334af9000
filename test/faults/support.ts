import { randomUUID } from 'node:crypto';
import postgres from 'postgres';
import { expect, onTestFinished, vi } from 'vitest';
import { startPostgres } from '../../scripts/postgres-server.js';
import { writeFiles } from '../support/app.js';
import { startServer } from '../support/cli.js';

const OPEN = 'object_permissions: { read: [anonymous], create: [anonymous], update: [anonymous] }';
const LINES = 3;
/** Enough for a machine that is busy with much else. */
const timeout = 60_000;

const files = {
  'invoice.object.yml': 'fields: { note: { type: text } }',
  'line.object.yml': `
fields:
  text: { type: text }
  invoice: { type: master_detail, reference_to: invoice, related_name: lines }`,
  'receipt.object.yml': 'fields: { about: { type: text } }',
  'receipt.data.yml': '- { about: opening }',
  'invoice.permission.yml': OPEN,
  'line.permission.yml': OPEN,
  'receipt.permission.yml': OPEN,
  'line.hook.js': `export default { async afterCreate({ data }) {
    if (data.text === 'fault') throw Object.assign(new TypeError('postgres://app:hunter2@db/shop'), { key: 'hunter2' });
    if (data.text !== 'stall') return;
    console.log('stalled');
    await new Promise(() => {});
  } };`,
  'receipt.workflow.yml': `
object: invoice
trigger: { event: create, conditions: { field: note, value: job } }
steps: [{ name: issue, type: create_record, object: receipt, data: { about: $record.id } }]`,
};

/** A server of this test file's own, which it may crash. */
export const ownServer = () => startPostgres({ fsync: 'off' });

export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout, interval: 25 });

/** Prints how long a recovery takes, for docs/deployment.md. No test depends on the figure. */
export async function reportTime<T>(what: string, work: () => Promise<T>) {
  const start = performance.now();
  const result = await work();
  console.log(`${what}: ${((performance.now() - start) / 1000).toFixed(2)} s`);
  return result;
}

/** A connection around the gateway, until the test ends. */
export function connectTo(url: string) {
  const sql = postgres(url, { onnotice() {}, backoff: () => 0.05, fetch_types: false });
  onTestFinished(() => sql.end({ timeout: 0 }));
  return sql;
}

export async function newDatabase(serverUrl: string) {
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await connectTo(serverUrl).unsafe(`create database ${name}`);
  const url = sameDatabase(serverUrl, `postgres://host/${name}`);
  return { url, sql: connectTo(url) };
}

export const sameDatabase = (serverUrl: string, databaseUrl: string) =>
  Object.assign(new URL(serverUrl), { pathname: new URL(databaseUrl).pathname }).href;

/** Takes a lock, and gives the function that lets it go. */
export async function hold(sql: postgres.Sql, statement: string) {
  const connection = await sql.reserve();
  await connection.unsafe(`begin; ${statement}`);
  return () => connection`commit`.then(() => connection.release());
}

/** Waits until so many statements wait for a lock. */
export const blocked = (sql: postgres.Sql, count: number) =>
  eventually(async () =>
    expect(
      await sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`,
    ).toHaveLength(count),
  );

export const appDir = (config = {}) => writeFiles({ ...files, 'objectgate.config.yml': config });

/** `objectgate serve` until the test ends. */
export async function serve(flags: string[], { config = {}, env = {} } = {}) {
  const gateway = await startServer(['serve', appDir(config), '--host', '127.0.0.1', ...flags], { env, timeout });
  onTestFinished(async () => void (await gateway.stop('SIGKILL')));
  return { ...gateway, get: (path: string) => fetch(new URL(path, gateway.url)) };
}

export type Served = Awaited<ReturnType<typeof serve>>;

export const CREATE = 'mutation ($input: InvoiceCreateInput!) { createInvoice(input: $input) { id } }';

export const invoice = (id: string, note = '', last = '') => ({
  input: { id, note, lines: { create: [...Array(LINES - 1).fill({ text: '' }), { text: last }] } },
});

/** `OK`, or the code of the first error. */
export const outcomeOf = (response: Promise<{ errors?: { extensions: { code: string } }[] }>) =>
  response.then(
    ({ errors }) => errors?.[0]?.extensions.code ?? 'OK',
    () => 'NO_ANSWER',
  );

/** Four clients that create invoices with their lines, one after another, until `stop`. */
export function keepWriting(gateway: Served, note = '') {
  const acknowledged: string[] = [];
  const failures = new Set<string>();
  let stopped = false;
  const clients = Array.from({ length: 4 }, async () => {
    while (!stopped) {
      const id = randomUUID();
      const outcome = await outcomeOf(gateway.graphql(CREATE, invoice(id, note)));
      if (outcome === 'OK') acknowledged.push(id);
      else {
        failures.add(outcome);
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
    }
  });
  const stop = async () => {
    stopped = true;
    await Promise.all(clients);
  };
  onTestFinished(stop);
  /** Waits for so many further writes. */
  const more = (count: number, wanted = acknowledged.length + count) =>
    eventually(() => expect(acknowledged.length).toBeGreaterThanOrEqual(wanted));
  return { acknowledged, failures, stop, more };
}

/** Every acknowledged invoice is there, and every invoice has all its lines. Gives the ids of all. */
export async function expectWhole(gateway: Served, acknowledged: string[]) {
  const ids: string[] = [];
  for (let full = true; full; ) {
    const { data } = await gateway.graphql(`{ invoiceList(limit: 1000, offset: ${ids.length}) { id lines { id } } }`);
    for (const { id, lines } of data.invoiceList) {
      expect(lines).toHaveLength(LINES);
      ids.push(id);
    }
    full = data.invoiceList.length === 1000;
  }
  expect(acknowledged.filter((id) => !ids.includes(id))).toEqual([]);
  return ids;
}

/** The workflow has run exactly once for each invoice that asks for it. */
export const expectReceipts = (sql: postgres.Sql) =>
  eventually(async () =>
    expect(await sql`select about from receipt where about <> 'opening' order by 1`.values()).toEqual(
      await sql`select id from invoice where note = 'job' order by 1`.values(),
    ),
  );
