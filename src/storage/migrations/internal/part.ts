/** Some of the gateway's own tables. A feature adds a file with one of these, and lists it in `parts.ts`. */
export interface InternalPart {
  readonly name: string;
  /** They all run again whenever one of them changes, so each must be idempotent. Only ever append. */
  readonly statements: readonly string[];
  /** Tables with a column `object`. Their rows follow a renamed object, and go with a dropped one. */
  readonly objectTables?: readonly string[];
  /** Likewise, but their rows outlive a dropped object. */
  readonly historyTables?: readonly string[];
  /** Run when an object's table is dropped. */
  readonly afterDrop?: readonly string[];
}
