/** A cancel request takes a connection of its own, which a statement that is about to end is not worth. */
const GRACE_MS = 100;

/** Stops the statements of one request: those under way, and those that it sends later. */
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
