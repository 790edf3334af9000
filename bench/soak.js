// A steady mixed load on `objectgate serve`, to show that nothing fails and that memory stays flat.
// Usage: npm run build && node bench/soak.js [--minutes 10] [--rate 500]
import { randomUUID } from 'node:crypto';
import { createHistogram } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { startPostgres } from '../scripts/postgres-server.js';
import { createCatalogue, withSql } from './lib/catalogue.js';
import { ask, startObjectgate } from './lib/contestants.js';
import { bodyFor, workload } from './lib/workloads.js';

const CLIENTS = 16;
const TRACKS_IN_A_WRITE = 3;
const MINUTE_MS = 60_000;

const { values } = parseArgs({
  options: { minutes: { type: 'string', default: '10' }, rate: { type: 'string', default: '500' } },
});
const [minutes, rate] = [values.minutes, values.rate].map(Number);
if (![minutes, rate].every((value) => Number.isFinite(value) && value > 0)) {
  console.error('Usage: node bench/soak.js [--minutes N] [--rate REQUESTS_PER_SECOND]');
  process.exit(2);
}

const read = (key) => ({ body: (n) => bodyFor('objectgate', workload(key), n, 1) });
const operation = (make, code) => ({ body: (n) => JSON.stringify(make(n)), code });
const createAlbum = (id, lastName) => ({
  query: 'mutation ($input: AlbumCreateInput!) { r: createAlbum(input: $input) { id tracks { name } } }',
  variables: {
    input: {
      id,
      title: 'Soak',
      tracks: { create: [...Array(TRACKS_IN_A_WRITE - 1).fill({ name: 'Track' }), { name: lastName }] },
    },
  },
});
const nestedWrite = operation(() => createAlbum(`soak-${randomUUID()}`, 'Last'));

/** Each client goes round this list. `code` is the error that a request must give. */
const MIX = [
  ...Array(7).fill(read('one')),
  ...Array(3).fill(read('list')),
  ...Array(3).fill(read('levels')),
  nestedWrite,
  nestedWrite,
  read('insert'),
  // A text that no cache has seen.
  operation((n) => ({ query: `query Named${n} { r: genreList(limit: ${1 + (n % 25)}) { name${n}: name } }` })),
  operation((n) => ({ query: `{ r: albumList { unknown${n} } }` }), 'BAD_USER_INPUT'),
  operation(() => createAlbum('1', 'Last'), 'CONFLICT'),
  operation(() => ({ query: 'mutation { r: deleteAlbum(id: "1") }' }), 'FORBIDDEN'),
];

const newPeriod = () => ({ requests: 0, refusals: 0, errors: 0, latency: createHistogram() });
let period = newPeriod();
const totals = { errors: 0, writes: 0 };

async function send(gateway, n) {
  const kind = MIX[n % MIX.length];
  const start = performance.now();
  const { data, errors } = await ask(gateway, kind.body(n))
    .then(JSON.parse)
    .catch((error) => ({ errors: [{ message: String(error), extensions: { code: 'NO_ANSWER' } }] }));
  period.latency.record(Math.ceil((performance.now() - start) * 1000));
  period.requests++;
  if (errors?.[0].extensions?.code !== kind.code || !(kind.code || data?.r)) {
    period.errors++;
    if (totals.errors++ < 5) console.error(`Unexpected: ${JSON.stringify(errors ?? data)}`);
  } else if (kind.code) period.refusals++;
  else if (kind === nestedWrite) totals.writes++;
}

async function heapMegabytes({ url }) {
  const metrics = await (await fetch(new URL('/metrics', url))).text();
  return Number(/^nodejs_heap_size_used_bytes (\d+)/m.exec(metrics)?.[1]) / 2 ** 20;
}

async function soak(gateway) {
  const start = performance.now();
  const until = (ms) => sleep(Math.max(0, start + ms - performance.now()));
  let count = 0;
  let running = true;
  const clients = Array.from({ length: CLIENTS }, async () => {
    while (running) {
      const n = count++;
      await until((n * 1000) / rate);
      await send(gateway, n);
    }
  });
  const row = (cells) => console.log(`| ${cells.join(' | ')} |`);
  row(['Minute', 'Requests', 'Meant to be refused', 'Errors', 'Median ms', 'p99 ms', 'Resident MB', 'Heap MB']);
  row(Array(8).fill('---'));
  for (let minute = 1; minute < minutes + 1; minute++) {
    await until(Math.min(minute, minutes) * MINUTE_MS);
    const { requests, refusals, errors, latency } = period;
    period = newPeriod();
    const times = [50, 99].map((percent) => (latency.percentile(percent) / 1000).toFixed(1));
    row([
      minute,
      requests,
      refusals,
      errors,
      ...times,
      ...[gateway.memory(), await heapMegabytes(gateway)].map(Math.round),
    ]);
  }
  running = false;
  await Promise.all(clients);
}

const server = await startPostgres({ timezone: 'UTC', datestyle: 'ISO, MDY' });
try {
  const url = await createCatalogue(server.url, 1);
  const gateway = await startObjectgate(url, { nodeFlags: ['--max-old-space-size=512'] });
  await soak(gateway).finally(gateway.stop);
  const [{ tracks }] = await withSql(
    url,
    (sql) => sql`select count(*)::int tracks from track where album_id ~ '^soak'`,
  );
  console.log(
    `\n${totals.errors} errors. ${totals.writes} nested writes were acknowledged, and stored ${tracks} tracks.`,
  );
  if (totals.errors > 0 || tracks !== totals.writes * TRACKS_IN_A_WRITE) process.exitCode = 1;
} finally {
  await server.stop();
}
