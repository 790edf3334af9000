// This folder parses YAML and JSON into nodes that know their location, and checks them against zod shapes.

import { type Data, isData } from '../../common/values.js';
import type { SourceLocation } from '../../model/object.js';

/** A node's position in its file. A map entry has the position of its key. */
export interface NodePosition {
  readonly locate: (offset: number) => SourceLocation;
  readonly offset: number;
  /** The key that it was written under; for an item, the key of its list. */
  readonly key: string;
}

type Entry = readonly [string, YamlNode];

const NO_ENTRIES: ReadonlyMap<string, YamlNode> = new Map();

/** A value from a file that knows where each of its parts was written, also after files are merged. */
export class YamlNode {
  readonly #position: NodePosition;
  /** A Map of nodes, an array of nodes, or a scalar. */
  readonly #content: unknown;
  /** The text of an unquoted scalar, which YAML may have read as something else: `007`, `1.10`, `true`. */
  readonly typed: string | undefined;

  constructor(position: NodePosition, content: unknown, typed?: string) {
    this.#position = position;
    this.#content = content;
    this.typed = typed;
  }

  /** Wraps a value from code. All its parts share one location. */
  static of(value: unknown, source: SourceLocation, key = ''): YamlNode {
    const position = { locate: () => source, offset: 0, key };
    if (Array.isArray(value)) {
      const items = value.map((item) => YamlNode.of(item, source, key));
      return new YamlNode(position, items);
    }
    if (!isData(value)) return new YamlNode(position, value);
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return new YamlNode(position, new Map(entries.map(([name, item]) => [name, YamlNode.of(item, source, name)])));
  }

  get source(): SourceLocation {
    return this.#position.locate(this.#position.offset);
  }

  get key(): string {
    return this.#position.key;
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
  get entries(): ReadonlyMap<string, YamlNode> {
    return this.#content instanceof Map ? this.#content : NO_ENTRIES;
  }

  /** Empty unless this is a list. */
  get items(): readonly YamlNode[] {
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
    return this.mapValues((node) => node.value);
  }

  mapValues<T>(read: (entry: YamlNode, key: string) => T): Record<string, T> {
    return Object.fromEntries(Array.from(this.entries, ([key, entry]) => [key, read(entry, key)]));
  }

  /** The entry under `key`, unless it is absent or null. */
  get(key: string): YamlNode | undefined {
    const node = this.entries.get(key);
    return node?.isNull ? undefined : node;
  }

  /** The deepest node that exists on the way to `path`: the place to report a problem about it. */
  at(...path: readonly PropertyKey[]): YamlNode {
    const [step, ...rest] = path;
    if (step === undefined) return this;
    const next = typeof step === 'number' ? this.items[step] : this.entries.get(String(step));
    return next ? next.at(...rest) : this;
  }

  movedTo(position: NodePosition): YamlNode {
    return new YamlNode(position, this.#content, this.typed);
  }

  /** Builds a map at this node's position. The last of duplicate keys wins. */
  withEntries(entries: Iterable<Entry>): YamlNode {
    return new YamlNode(this.#position, new Map(entries));
  }

  withItems(items: readonly YamlNode[]): YamlNode {
    return new YamlNode(this.#position, items);
  }

  without(...keys: readonly string[]): YamlNode {
    return this.withEntries([...this.entries].filter(([key]) => !keys.includes(key)));
  }
}

/** Merges the two entries of a key that both maps have. */
type Combine = (earlier: YamlNode, later: YamlNode, key: string) => YamlNode;

/** Merges two maps by key, by default letting the later entry win. Anything else is replaced. */
export function mergeMaps(earlier: YamlNode, later: YamlNode, combine: Combine = (_, entry) => entry): YamlNode {
  if (!earlier.isMap || !later.isMap) return later;
  const merged = new Map(earlier.entries);
  for (const [key, entry] of later.entries) {
    const before = merged.get(key);
    merged.set(key, before ? combine(before, entry, key) : entry);
  }
  return earlier.withEntries(merged);
}

export function mergeDeeply(earlier: YamlNode, later: YamlNode): YamlNode {
  return mergeMaps(earlier, later, mergeDeeply);
}
