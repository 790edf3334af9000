import cluster, { type Worker } from 'node:cluster';
import { SetupError } from '../common/errors.js';
import type { Logger } from '../common/logger.js';
import { waitAtMost } from '../common/timeout.js';
import type { MetricsSnapshot } from '../server/telemetry/metrics.js';

const RESTART_MS = 1000;
const METRICS_TIMEOUT_MS = 3000;

type Message =
  | { readonly type: 'ready'; readonly url: string }
  | { readonly type: 'stop' }
  /** A worker asks the primary for everyone's metrics, and the primary asks each worker for its own. */
  | { readonly type: 'ask'; readonly id: number }
  | { readonly type: 'metrics'; readonly id: number; readonly snapshots: MetricsSnapshot[] };

/** Either end of the channel between the primary and one worker. A message to an exited process is dropped. */
class IpcChannel {
  readonly #pending = new Map<number, (snapshots: MetricsSnapshot[]) => void>();
  #count = 0;

  constructor(
    private readonly worker: Worker,
    metrics: () => Promise<MetricsSnapshot[]>,
  ) {
    worker.on('message', async (message: Message) => {
      if (message.type === 'metrics') this.#pending.get(message.id)?.(message.snapshots);
      if (message.type === 'ask') this.send({ type: 'metrics', id: message.id, snapshots: await metrics() });
    });
  }

  send(message: Message): void {
    this.worker.send(message, () => {});
  }

  /** Returns no snapshots on a timeout. */
  async askForMetrics(timeoutMs: number): Promise<MetricsSnapshot[]> {
    const id = this.#count++;
    const found: MetricsSnapshot[] = [];
    const answered = new Promise((resolve) => this.#pending.set(id, (snapshots) => resolve(found.push(...snapshots))));
    this.send({ type: 'ask', id });
    await waitAtMost(timeoutMs, answered);
    this.#pending.delete(id);
    return found;
  }
}

/** How a serving process reports that it is ready, and learns when to stop. */
export interface Lifecycle {
  /** Reports the URL, and resolves when it is time to stop. */
  serving(url: string): Promise<unknown>;
}

const signalled = (): Promise<unknown> =>
  new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve));

export const terminal: Lifecycle = {
  serving(url) {
    const stopped = signalled();
    console.log(`objectgate is ready at ${url}`);
    return stopped;
  },
};

/** Runs `serve` in `count` processes on one port. Each worker reruns the command, and so calls this too. */
export function serveInWorkers(
  count: number,
  logger: Logger,
  serve: (lifecycle: Lifecycle) => Promise<void>,
): Promise<void> {
  return cluster.worker ? work(cluster.worker, serve) : new Supervisor(logger).run(count);
}

async function work(worker: Worker, serve: (lifecycle: Lifecycle) => Promise<void>): Promise<void> {
  const { shareMetrics } = await import('../server/telemetry/metrics.js');
  const own = shareMetrics(Number(process.env.OBJECTGATE_WORKER), () => channel.askForMetrics(2 * METRICS_TIMEOUT_MS));
  const channel: IpcChannel = new IpcChannel(worker, async () => [await own()]);
  await serve({
    serving(url) {
      const told = new Promise((resolve) => worker.on('message', ({ type }: Message) => type === 'stop' && resolve(0)));
      const stopped = Promise.race([told, signalled()]);
      channel.send({ type: 'ready', url });
      return stopped;
    },
  }).finally(() => worker.disconnect());
}

interface WorkerProcess {
  readonly worker: Worker;
  readonly channel: IpcChannel;
  readonly exited: Promise<unknown>;
  ready: boolean;
}

/** The primary process: serves nothing itself, and replaces a worker that ends. */
class Supervisor {
  readonly #children = new Set<WorkerProcess>();
  #state: 'starting' | 'serving' | 'stopping' = 'starting';

  constructor(private readonly logger: Logger) {}

  async run(count: number): Promise<void> {
    try {
      // One worker starts first, so that it migrates alone and an error in the files is reported once.
      const url = await this.#start(1);
      await Promise.all(Array.from({ length: count - 1 }, (_, index) => this.#start(index + 2)));
      this.#state = 'serving';
      await terminal.serving(url);
    } finally {
      this.#state = 'stopping';
      for (const { worker, channel, ready } of this.#children) {
        if (ready) channel.send({ type: 'stop' });
        else worker.process.kill();
      }
      await Promise.all(Array.from(this.#children, ({ exited }) => exited));
    }
  }

  /** Resolves to the URL once the worker serves. */
  #start(slot: number): Promise<string> {
    const worker = cluster.fork({ OBJECTGATE_WORKER: slot });
    const exited = new Promise((resolve) => worker.once('exit', (code, signal) => resolve(signal ?? `code ${code}`)));
    const channel = new IpcChannel(worker, () => this.#gather());
    const child: WorkerProcess = { worker, exited, channel, ready: false };
    this.#children.add(child);
    // This happens when a connection is handed to a worker as it dies.
    worker.on('error', (err) => this.logger.warn({ err }, `Worker ${slot} cannot be reached.`));
    return new Promise((resolve, reject) => {
      worker.on('message', (message: Message) => {
        if (message.type !== 'ready') return;
        child.ready = true;
        resolve(message.url);
      });
      void exited.then((cause) => {
        this.#children.delete(child);
        if (this.#state === 'starting' && !child.ready) reject(new SetupError(`Worker ${slot} did not start.`));
        else if (this.#state !== 'stopping') this.#replace(slot, cause);
      });
    });
  }

  #replace(slot: number, cause: unknown): void {
    setTimeout(() => {
      if (this.#state === 'stopping') return;
      this.logger.error({ worker: slot }, `Worker ${slot} ended with ${cause}. Starting another.`);
      this.#start(slot).catch(() => this.#replace(slot, 'a failed start'));
    }, RESTART_MS);
  }

  async #gather(): Promise<MetricsSnapshot[]> {
    const serving = [...this.#children].filter(({ ready }) => ready);
    return (await Promise.all(serving.map(({ channel }) => channel.askForMetrics(METRICS_TIMEOUT_MS)))).flat();
  }
}
