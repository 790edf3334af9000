import { type Data, isData } from '../../common/values.js';
import type { Source } from '../../model/object.js';

/** Where a node stands. An entry of a map stands at its key. */
export interface Place {
  readonly locate: (offset: number) => Source;
  readonly offset: number;
  /** The key that it was written under; for an item, the key of its list. */
  readonly key: string;
}

type Entry = readonly [string, Located];

const NO_ENTRIES: ReadonlyMap<string, Located> = new Map();

/** A value from a file that knows where each of its parts was written, also after files are merged. */
export class Located {
  readonly #place: Place;
  /** A Map of nodes, an array of nodes, or a scalar. */
  readonly #content: unknown;
  /** The text of an unquoted scalar, which YAML may have read as something else: `007`, `1.10`, `true`. */
  readonly typed: string | undefined;

  constructor(place: Place, content: unknown, typed?: string) {
    this.#place = place;
    this.#content = content;
    this.typed = typed;
  }

  /** For a value that comes from code, all of whose parts have one source. */
  static of(value: unknown, source: Source, key = ''): Located {
    const place = { locate: () => source, offset: 0, key };
    if (Array.isArray(value)) {
      const items = value.map((item) => Located.of(item, source, key));
      return new Located(place, items);
    }
    if (!isData(value)) return new Located(place, value);
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return new Located(place, new Map(entries.map(([name, item]) => [name, Located.of(item, source, name)])));
  }

  get source(): Source {
    return this.#place.locate(this.#place.offset);
  }

  get key(): string {
    return this.#place.key;
  }

  get isMap(): boolean {
    return this.#content instanceof Map;
  }

  get isList(): boolean {
    return Array.isArray(this.#content);
  }

  get isNull(): boolean {
    return this.#content === null || this.#content === undefined;
  }

  /** Empty unless this is a map. */
  get entries(): ReadonlyMap<string, Located> {
    return this.#content instanceof Map ? this.#content : NO_ENTRIES;
  }

  /** Empty unless this is a list. */
  get items(): readonly Located[] {
    return Array.isArray(this.#content) ? this.#content : [];
  }

  /** A scalar as the text that was typed. */
  get text(): string | undefined {
    if (this.isNull || this.isMap || this.isList) return undefined;
    return this.typed ?? String(this.#content);
  }

  /** A fresh plain copy. */
  get value(): unknown {
    if (this.isMap) return this.data;
    return this.isList ? this.items.map((item) => item.value) : this.#content;
  }

  /** A fresh plain copy of a map. */
  get data(): Data {
    return Object.fromEntries(Array.from(this.entries, ([key, node]) => [key, node.value]));
  }

  /** The entry under `key`, unless it is absent or null. */
  get(key: string): Located | undefined {
    const node = this.entries.get(key);
    return node?.isNull ? undefined : node;
  }

  /** The deepest node that exists on the way to `path`: the place to report a problem about it. */
  at(...path: readonly PropertyKey[]): Located {
    const [step, ...rest] = path;
    if (step === undefined) return this;
    const next = typeof step === 'number' ? this.items[step] : this.entries.get(String(step));
    return next ? next.at(...rest) : this;
  }

  movedTo(place: Place): Located {
    return new Located(place, this.#content, this.typed);
  }

  /** A map in this node's place. Of entries with one key, the last counts. */
  withEntries(entries: Iterable<Entry>): Located {
    return new Located(this.#place, new Map(entries));
  }

  withItems(items: readonly Located[]): Located {
    return new Located(this.#place, items);
  }

  without(...keys: readonly string[]): Located {
    return this.withEntries([...this.entries].filter(([key]) => !keys.includes(key)));
  }
}

/** Says what an entry that two maps both have becomes. */
export type Combine = (earlier: Located, later: Located, key: string) => Located;

/** Merges two maps by key, by default letting the later entry win. Anything else is replaced. */
export function mergeMaps(earlier: Located, later: Located, combine: Combine = (_, entry) => entry): Located {
  if (!earlier.isMap || !later.isMap) return later;
  const merged = new Map(earlier.entries);
  for (const [key, entry] of later.entries) {
    const before = merged.get(key);
    merged.set(key, before ? combine(before, entry, key) : entry);
  }
  return earlier.withEntries(merged);
}

export function mergeDeeply(earlier: Located, later: Located): Located {
  return mergeMaps(earlier, later, mergeDeeply);
}
