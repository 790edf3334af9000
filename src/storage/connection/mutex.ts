import { GatewayError } from '../../common/errors.js';

/** One holder at a time, in order of arrival. A wait has an end, because the holder may be waiting for the waiter. */
export class Mutex {
  readonly #waiting = new Set<() => void>();
  #busy = false;

  /** `holder` names, in the error, what a waiter was kept waiting by. */
  constructor(
    private readonly timeoutMs: number,
    private readonly holder: string,
  ) {}

  acquire(): Promise<void> {
    if (!this.#busy) {
      this.#busy = true;
      return Promise.resolve();
    }
    return new Promise((resolve, reject) => {
      const grant = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.#waiting.delete(grant);
        const message = `Waited ${this.timeoutMs} ms (limits.statement_ms) for ${this.holder}.`;
        reject(new GatewayError('UNAVAILABLE', message));
      }, this.timeoutMs);
      this.#waiting.add(grant);
    });
  }

  release(): void {
    const [next] = this.#waiting;
    if (!next) {
      this.#busy = false;
      return;
    }
    this.#waiting.delete(next);
    next();
  }

  /** Calls `send` once nobody holds the turn. The turn is not held while its answer is awaited. */
  whenFree<T>(send: () => Promise<T>): Promise<T> {
    if (!this.#busy) return send();
    return this.acquire().then(() => {
      try {
        return send();
      } finally {
        this.release();
      }
    });
  }
}
