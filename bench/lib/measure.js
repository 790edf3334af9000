import autocannon from 'autocannon';
import { bodyFor } from './workloads.js';

const CONNECTIONS = 16;
const DISTINCT_READS = 200;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** Fails on any error, since a refusal is quicker than an answer. */
export async function load({ url, headers }, options) {
  const verifyBody = (body) => body.startsWith('{"data":{"r":') && !body.includes('"errors"');
  const result = await autocannon({
    url,
    headers,
    method: 'POST',
    connections: CONNECTIONS,
    timeout: 60,
    verifyBody,
    ...options,
  });
  if (result.errors + result.non2xx + result.mismatches > 0) throw new Error(`Requests to ${url} failed under load.`);
  return { rate: result.requests.total / result.duration, p99: result.latency.p99 };
}

export function run(server, workload, seconds, scale = 1) {
  let count = 0;
  const body = () => bodyFor(server.dialect, workload, count++, scale);
  if (workload.writes)
    return load(server, {
      duration: seconds,
      requests: [{ setupRequest: (request) => ({ ...request, body: body() }) }],
    });
  // Each connection has requests of its own, built before the clock starts.
  const setupClient = (client) => client.setRequests(Array.from({ length: DISTINCT_READS }, () => ({ body: body() })));
  return load(server, { duration: seconds, setupClient });
}

/** Warms each up, then lets them take turns. `entries` maps a name to a function that measures once. */
export async function alternate(entries, rounds) {
  const results = Object.fromEntries(Object.keys(entries).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, measure] of Object.entries(entries)) {
      const result = await measure();
      if (round > 0) results[name].push(result);
    }
  }
  const medians = (list) =>
    Object.fromEntries(Object.keys(list[0]).map((key) => [key, median(list.map((result) => result[key]))]));
  return Object.fromEntries(Object.entries(results).map(([name, list]) => [name, medians(list)]));
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return { ms: performance.now() - start };
}

export const whole = (number) => Math.round(number).toLocaleString('en');
export const times = (ratio) => `${ratio.toFixed(2)}×`;

export function printTable(head, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(['', line(head), `|${'---|'.repeat(head.length)}`, ...rows.map(line)].join('\n'));
}
