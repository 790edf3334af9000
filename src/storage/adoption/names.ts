import { isFieldName, plainName } from '../../metadata/naming.js';

/** Gives out valid names that differ from each other, each as close as can be to the one in the database. */
export class Names {
  readonly #taken = new Set<string>();

  /** Names with the same `keyOf` clash. */
  constructor(
    private readonly fallback: string,
    private readonly keyOf: (name: string) => string = (name) => name,
  ) {}

  has(name: string): boolean {
    return this.#taken.has(this.keyOf(name));
  }

  take(wish: string): string {
    const plain = isFieldName(wish) ? wish : plainName(wish).toLowerCase() || this.fallback;
    let name = plain;
    for (let count = 2; this.has(name); count++) name = `${plain}_${count}`;
    this.#taken.add(this.keyOf(name));
    return name;
  }
}
