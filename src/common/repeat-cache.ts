import { LRUCache } from 'lru-cache';
import { shortHash } from './identifiers.js';

const KEYS_REMEMBERED = 4096;

/**
 * A bounded cache that keeps a value only once its key comes a second time. A stream of one-off keys then neither
 * evicts the useful entries nor fills the heap with ones that live just long enough to be costly to collect.
 */
export class RepeatCache<T extends object> {
  readonly #values: LRUCache<string, T>;
  readonly #seen = new LRUCache<number, true>({ max: KEYS_REMEMBERED });

  constructor(bounds: { max: number; maxSize: number; sizeCalculation(value: T, key: string): number }) {
    this.#values = new LRUCache(bounds);
  }

  get(key: string): T | undefined {
    return this.#values.get(key);
  }

  set(key: string, value: T): void {
    const hash = Number.parseInt(shortHash(key, 7), 16);
    if (this.#seen.has(hash)) this.#values.set(key, value);
    else this.#seen.set(hash, true);
  }
}
