import type { HookEvent } from '../../model/code.js';
import type { ObjectModel } from '../../model/object.js';
import type { CodeContext } from './types.js';

export type HookHandler = (context: CodeContext) => unknown;

const NONE: readonly HookHandler[] = [];

/** Handlers by object and event, in the order in which they were added. */
export class Hooks {
  readonly #handlers = new Map<ObjectModel, Map<HookEvent, HookHandler[]>>();
  #onReads = false;

  add(event: HookEvent, object: ObjectModel, handler: HookHandler): void {
    const byEvent = this.#handlers.get(object) ?? new Map<HookEvent, HookHandler[]>();
    this.#handlers.set(object, byEvent.set(event, [...(byEvent.get(event) ?? []), handler]));
    this.#onReads ||= /Find|Count/.test(event);
  }

  /** False lets a read skip looking for hooks at all. */
  get onReads(): boolean {
    return this.#onReads;
  }

  of(object: ObjectModel, event: HookEvent): readonly HookHandler[] {
    return this.#handlers.get(object)?.get(event) ?? NONE;
  }

  has(object: ObjectModel, ...events: HookEvent[]): boolean {
    return events.some((event) => this.of(object, event).length > 0);
  }
}
