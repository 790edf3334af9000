import { AggregatorRegistry, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Database } from '../../storage/connection/database.js';

/** Metrics belong to the process, so they survive a reload. No label takes its value from a request. */
const registry = new Registry();
const registers = [registry];
const buckets = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 30];

export const METRICS_TYPE: string = registry.contentType;

export const requestSeconds = new Histogram({
  name: 'objectgate_request_duration_seconds',
  help: 'Requests that have ended, without subscriptions.',
  labelNames: ['kind', 'status'],
  buckets,
  registers,
});

export const statementSeconds = new Histogram({
  name: 'objectgate_statement_duration_seconds',
  help: 'The SQL statements of requests, with their wait for a connection.',
  buckets,
  registers,
});

export const errorsSent = new Counter({
  name: 'objectgate_errors_total',
  help: 'Errors in responses.',
  labelNames: ['code'],
  registers,
});

export const executorFallbacks = new Counter({
  name: 'objectgate_executor_fallbacks_total',
  help: 'Operations that the fast executor left to graphql-js.',
  labelNames: ['reason'],
  registers,
});

for (const reason of ['operation', 'result']) executorFallbacks.inc({ reason }, 0);

/** Changed with every request, so kept as plain numbers. */
export const inFlight = { requests: 0, subscriptions: 0 };

const databases = new Set<{ readonly database: Database }>();

/** Counts the database's connections until the returned function is called. */
export function measurePool(database: Database): () => void {
  const entry = { database };
  databases.add(entry);
  return () => void databases.delete(entry);
}

function poolTotal(key: 'busy' | 'idle' | 'waiting'): number {
  const distinct = new Set(Array.from(databases, ({ database }) => database));
  return [...distinct].reduce((sum, database) => sum + (database.usage?.()[key] ?? 0), 0);
}

const cpuSeconds = ({ user, system } = process.cpuUsage()): number => (user + system) / 1e6;

const READINGS: readonly (readonly [name: string, help: string, read: () => number])[] = [
  ['objectgate_requests_in_flight', 'Requests being answered.', () => inFlight.requests],
  ['objectgate_subscriptions', 'Open subscriptions.', () => inFlight.subscriptions],
  ['objectgate_pool_busy_connections', 'Connections to the server that are in use.', () => poolTotal('busy')],
  ['objectgate_pool_idle_connections', 'Connections to the server that are free.', () => poolTotal('idle')],
  ['objectgate_pool_waiting', 'Statements and transactions that wait for a connection.', () => poolTotal('waiting')],
  ['process_cpu_seconds_total', 'CPU time used.', cpuSeconds],
  ['process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss()],
  ['process_start_time_seconds', 'When the process started.', () => Math.round(performance.timeOrigin / 1000)],
  ['nodejs_heap_size_used_bytes', 'The JavaScript heap in use.', () => process.memoryUsage().heapUsed],
];

for (const [name, help, read] of READINGS) {
  const collect = (): void => {
    metric.reset();
    metric.inc(read());
  };
  const metric = new (name.endsWith('_total') ? Counter : Gauge)({ name, help, registers, collect });
}

export type MetricsSnapshot = object[];

let gather: (() => Promise<MetricsSnapshot[]>) | undefined;

/** Makes this worker serve the metrics of all workers. Returns a function that takes its own snapshot. */
export function shareMetrics(
  worker: number,
  gatherAll: () => Promise<MetricsSnapshot[]>,
): () => Promise<MetricsSnapshot> {
  registry.setDefaultLabels({ worker });
  gather = gatherAll;
  return () => registry.getMetricsAsJSON();
}

export async function metricsText(): Promise<string> {
  return (gather ? AggregatorRegistry.aggregate(await gather()) : registry).metrics();
}
