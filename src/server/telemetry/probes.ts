import { createHash, timingSafeEqual } from 'node:crypto';
import { GatewayError } from '../../common/errors.js';
import { waitAtMost } from '../../common/timeout.js';
import type { Runtime } from '../../engine/runtime.js';
import { ping } from '../../storage/connection/ping.js';
import { publicError, statusOf } from '../errors.js';
import type { ReadHeader } from './attributes.js';
import { METRICS_TYPE, measurePool, metricsText } from './metrics.js';
import { HEALTHY, type ProbeResponse, probeResponse, refusal } from './probe-responses.js';

const READY_TIMEOUT_MS = 2000;
const PROBE = /^\/(healthz|readyz|metrics)\/?$/;

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** `/healthz`, `/readyz` and `/metrics`. They have no caller, and are neither counted, logged nor limited. */
export class Probes {
  readonly #token = process.env.OBJECTGATE_METRICS_TOKEN;
  readonly #forgetPool: () => void;
  #checking?: Promise<boolean>;
  #stopped = false;

  constructor(private readonly runtime: Runtime) {
    this.#forgetPool = measurePool(runtime.database);
  }

  /** Returns undefined if the request is not a probe. */
  answer(method: string, path: string, header: ReadHeader): Promise<ProbeResponse> | undefined {
    const name = method === 'GET' || method === 'HEAD' ? PROBE.exec(path)?.[1] : undefined;
    if (!name) return undefined;
    return this.#answer(name, header).catch((error: unknown) => {
      const shown = publicError(error, this.runtime.logger);
      return refusal(statusOf(shown), shown);
    });
  }

  stop(): void {
    this.#stopped = true;
    this.#forgetPool();
  }

  async #answer(name: string, header: ReadHeader): Promise<ProbeResponse> {
    if (name === 'metrics') {
      if (this.#token && !timingSafeEqual(digest(header('authorization') ?? ''), digest(`Bearer ${this.#token}`))) {
        throw new GatewayError('UNAUTHENTICATED', 'Send the value of OBJECTGATE_METRICS_TOKEN as a bearer token.');
      }
      return probeResponse(200, await metricsText(), METRICS_TYPE);
    }
    if (name === 'readyz') await this.#assertReady();
    return HEALTHY;
  }

  async #assertReady(): Promise<void> {
    if (this.#stopped) throw new GatewayError('UNAVAILABLE', 'The gateway is shutting down.');
    // Concurrent probes share one ping.
    this.#checking ??= ping(this.runtime.database).finally(() => {
      this.#checking = undefined;
    });
    let ready = false;
    const checked = this.#checking.then((answered) => {
      ready = answered;
    });
    await waitAtMost(READY_TIMEOUT_MS, checked);
    if (!ready) throw new GatewayError('UNAVAILABLE', 'The database does not answer.');
  }
}
