// The time from one change to its delivery to every subscriber, against `objectgate serve` in a process of its own.
// Usage: npm run build && node bench/subscriptions.js [--subscribers 1000] [--rounds 5] [--database URL]
import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createClient } from 'graphql-ws';
import { SignJWT } from 'jose';
import { WebSocket } from 'ws';

const TARGET_MS = 1000;
const PATIENCE_MS = 60_000;
const CONNECTING_AT_ONCE = 50;
const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const QUERY = 'subscription { benchTicketUpdated { id round desk { name } } }';

const FILES = {
  'bench_desk.object.yml': 'name: bench_desk\nfields: { name: { type: text } }',
  'bench_desk.permission.yml': 'object_permissions: { read: [admin, watcher, member], create: [admin] }',
  'bench_ticket.object.yml': `
name: bench_ticket
fields:
  round: { type: number }
  owner: { type: text }
  open: { type: boolean }
  desk: { type: lookup, reference_to: bench_desk }`,
  'bench_ticket.permission.yml': `
object_permissions: { read: [admin, watcher, member], view_all: [admin, watcher] }
record_rules:
  - { condition: { field: owner, value: $current_user.id }, permissions: { read: true } }
  - { condition: { field: open, value: true }, permissions: { read: true } }`,
};

const { values: flags } = parseArgs({
  options: {
    subscribers: { type: 'string', default: '1000' },
    rounds: { type: 'string', default: '5' },
    database: { type: 'string', default: process.env.DATABASE_URL ?? '' },
  },
});
const [subscribers, rounds] = [Number(flags.subscribers), Number(flags.rounds)];
const secret = randomBytes(32).toString('hex');

async function bearer(sub, role) {
  const token = new SignJWT({ sub, roles: [role] }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1h');
  return `Bearer ${await token.sign(Buffer.from(secret))}`;
}

/** Each resolves, once it is connected, to the function that disconnects. */
const transports = {
  async 'graphql-ws'(url, authorization, receive) {
    const client = createClient({ url, webSocketImpl: WebSocket, connectionParams: { authorization } });
    const connected = new Promise((resolve) => client.on('connected', resolve));
    client.subscribe({ query: QUERY }, { next: receive, error: (errors) => receive({ errors }), complete() {} });
    await connected;
    return () => client.dispose();
  },
  async SSE(url, authorization, receive) {
    const headers = { authorization, accept: 'text/event-stream' };
    const request = get(`${url}?query=${encodeURIComponent(QUERY)}`, { headers, agent: false });
    const [input] = await once(request, 'response');
    createInterface({ input })
      .on('line', (line) => line.startsWith('data: {') && receive(JSON.parse(line.slice('data: '.length))))
      .on('error', () => {});
    return () => request.destroy();
  },
};

async function mutate(url, fields) {
  const headers = { 'content-type': 'application/json', authorization: await bearer('bench', 'admin') };
  const body = JSON.stringify({ query: `mutation { result: ${fields} { id } }` });
  const { data, errors } = await (await fetch(url, { method: 'POST', headers, body })).json();
  if (errors) throw new Error(errors[0].message);
  return data.result.id;
}

/** The times of the rounds, sorted. Each runs from sending the mutation until the last subscriber has the change. */
async function measure(url, ticket, connect, role) {
  let [round, heard, onAll] = [0, 0, undefined];
  const receive = ({ data, errors }) => {
    if (errors) onAll?.(Promise.reject(new Error(errors[0]?.message ?? 'A socket was closed.')));
    else if (data.benchTicketUpdated.round === round && ++heard === subscribers) onAll(true);
  };
  async function change(patienceMs) {
    [round, heard] = [round + 1, 0];
    const began = performance.now();
    const delivered = new Promise((resolve) => {
      onAll = resolve;
      setTimeout(resolve, patienceMs, false).unref();
    });
    await mutate(url, `updateBenchTicket(id: "${ticket}", input: { round: ${round} })`);
    return (await delivered) ? performance.now() - began : undefined;
  }

  const disconnects = [];
  while (disconnects.length < subscribers) {
    const length = Math.min(CONNECTING_AT_ONCE, subscribers - disconnects.length);
    const users = Array.from({ length }, (_, index) => `user${disconnects.length + index}`);
    disconnects.push(
      ...(await Promise.all(users.map(async (user) => connect(url, await bearer(user, role), receive)))),
    );
  }
  // `graphql-ws` does not confirm a subscription, so the rounds begin once a change has reached everyone.
  if (!((await change(5000)) ?? (await change(PATIENCE_MS)))) throw new Error(`Only ${heard} subscribers are served.`);
  const times = [];
  while (times.length < rounds) times.push((await change(PATIENCE_MS)) ?? Number.POSITIVE_INFINITY);
  await Promise.all(disconnects.map((disconnect) => disconnect()));
  return times.sort((a, b) => a - b);
}

async function urlOf(server) {
  for await (const line of createInterface({ input: server.stdout })) {
    const [url] = /http:\S+\/graphql/.exec(line) ?? [];
    if (url) return url;
  }
  throw new Error('The gateway did not start.');
}

const dir = mkdtempSync(join(tmpdir(), 'objectgate-bench-'));
mkdirSync(join(dir, 'schemas'));
for (const [name, text] of Object.entries(FILES)) writeFileSync(join(dir, 'schemas', name), text);
const server = spawn(process.execPath, [MAIN, 'serve', '--host', '127.0.0.1', '--port', '0'], {
  cwd: dir,
  env: { ...process.env, DATABASE_URL: flags.database, OBJECTGATE_JWT_SECRET: secret },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const ended = once(server, 'exit');
try {
  const url = await urlOf(server);
  const desk = await mutate(url, 'createBenchDesk(input: { name: "Front" })');
  const ticket = await mutate(url, `createBenchTicket(input: { open: true, desk: "${desk}" })`);
  const database = flags.database ? 'a PostgreSQL server' : 'the embedded database';
  console.log(`One change to ${subscribers} users, ${rounds} rounds, on ${database}. Target: ${TARGET_MS} ms.`);
  const results = [];
  for (const [transport, connect] of Object.entries(transports)) {
    for (const [role, reads] of Object.entries({ watcher: 'one shared', member: 'one for each user' })) {
      const times = await measure(url, ticket, connect, role);
      const [median, worst] = [times[times.length >> 1], times.at(-1)].map(Math.round);
      results.push({ transport, reads, 'median ms': median, 'worst ms': worst, met: worst <= TARGET_MS });
    }
  }
  console.table(results);
  if (results.some(({ met }) => !met)) process.exitCode = 1;
} finally {
  server.kill();
  await ended;
  rmSync(dir, { recursive: true, force: true });
}
