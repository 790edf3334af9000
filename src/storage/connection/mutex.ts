import { GatewayError } from '../../common/errors.js';

/** A first-in, first-out lock. Waits time out, because the holder may be waiting for the waiter. */
export class Mutex {
  readonly #waiting = new Set<() => void>();
  #busy = false;

  /** `holder` describes the lock's holder in the timeout error. */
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

  /** Calls `send` once the lock is free, without holding it while the result is awaited. */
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
