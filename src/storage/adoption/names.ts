import { isFieldName, plainName } from '../../metadata/naming.js';

/** Allocates unique, valid names that stay close to the database's. */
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

  take(wanted: string): string {
    const plain = isFieldName(wanted) ? wanted : plainName(wanted).toLowerCase() || this.fallback;
    let name = plain;
    for (let count = 2; this.has(name); count++) name = `${plain}_${count}`;
    this.#taken.add(this.keyOf(name));
    return name;
  }
}
