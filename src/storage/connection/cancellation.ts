/** A cancel request costs a connection, so a statement first gets this long to finish. */
const GRACE_MS = 100;

/** Cancels one request's running and future statements. */
export class Cancellation {
  readonly #running = new Set<() => void>();
  #cancelled = false;

  get cancelled(): boolean {
    return this.#cancelled;
  }

  watch(statement: Promise<unknown>, cancel: () => void): void {
    if (this.#cancelled) cancel();
    const forget = (): void => void this.#running.delete(cancel);
    this.#running.add(cancel);
    statement.then(forget, forget);
  }

  cancel(): void {
    this.#cancelled = true;
    if (this.#running.size === 0) return;
    setTimeout(() => {
      for (const cancel of this.#running) cancel();
    }, GRACE_MS).unref();
  }
}
