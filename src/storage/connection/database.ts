import type { Logger } from '../../common/logger.js';
import type { Cancellation } from './cancellation.js';

/** PostgreSQL's default of 4 assumes spinning disks, and makes it scan whole tables for a batch of lookups. */
export const RANDOM_PAGE_COST = 1.1;

/** Every value in PostgreSQL's text form, exactly as the server sends it. `codecs.ts` decodes them. */
export type Row = readonly (string | null)[];

export interface QueryOptions {
  readonly prepare?: boolean;
  /** The first row holds the names of the columns, if there are any. */
  readonly header?: boolean;
  /** The embedded database cannot stop a statement, and runs it regardless. */
  readonly cancellation?: Cancellation;
  /** Filters rows as they arrive, so that rejected ones take no memory. */
  readonly keep?: (row: Row) => boolean;
}

export interface TransactionOptions {
  /**
   * `work` only reads, and all of its statements see one snapshot, at no extra round trip. It may be run again if
   * its connection fails. Inside another transaction this changes nothing: `work` runs as a part of that one.
   */
  readonly snapshot?: boolean;
  /** For a snapshot: the most statements that `work` sends, so that the commit can go with the last. */
  readonly statements?: number;
}

export interface Executor {
  /**
   * Runs one statement. Parameters are PostgreSQL text. `prepare` is for frequent statements, of which a connection
   * caches a bounded number. Rejects with a `StatementError` if the server refuses it, and with `UNAVAILABLE` if there
   * is no server.
   */
  query(text: string, params?: readonly (string | null)[], options?: QueryOptions): Promise<Row[]>;

  /**
   * Commits when `work` resolves and rolls back when it rejects. Inside a transaction this is a savepoint: those
   * run one at a time, and statements sent to the outer executor meanwhile wait until the savepoint has ended.
   * An executor refuses statements once its transaction is over.
   */
  transaction<T>(work: (transaction: Executor) => Promise<T>, options?: TransactionOptions): Promise<T>;
}

export interface Extension {
  /** The schema where it is or would be installed, which qualifies its types and operators. */
  readonly schema: string;
  /** `forbidden`: it is installed, in a schema that the role may not use. */
  readonly state: 'installed' | 'available' | 'forbidden' | 'missing';
}

export type ExtensionName = 'vector' | 'pg_trgm';

export interface DatabaseFeatures {
  /** pgvector is installed, or can be. Without it, vectors are `real[]`. */
  readonly vector: boolean;
  /** pg_trgm is installed, or can be. */
  readonly trigrams: boolean;
  /** Each migration brings these up to date. */
  readonly extensions: Record<ExtensionName, Extension>;
  readonly utf8: boolean;
  /** A collation under which `upper` and `lower` know all of Unicode, or the best there is. */
  readonly caseCollation: string;
}

export interface ChannelListener {
  /** In the order of the commits. */
  message(payload: string): void;
  /** The connection is lost, and so are all messages until `resumed`. */
  lost(): void;
  resumed(): void;
}

export interface Database extends Executor {
  readonly embedded: boolean;
  /** Names the database in the log, without secrets. */
  readonly description: string;
  /** The schema that the URL names for the tables. */
  readonly schema?: string;
  readonly features: DatabaseFeatures;
  /** At startup, probes the features that only serving needs, and logs the findings. */
  announce?(logger: Logger): Promise<void>;
  /** Starts listening, on its own connection to a server. Resolves to a function that stops it. */
  listen(channel: string, listener: ChannelListener): Promise<() => Promise<void>>;
  /** The state of a server's connection pool. */
  usage?(): { readonly busy: number; readonly idle: number; readonly waiting: number };
  /** Returns an executor for one read operation, which prefers a usable replica. */
  reader?(): Executor | undefined;
  close(): Promise<void>;
}

export interface ServerErrorFields {
  /** The SQLSTATE. */
  readonly code: string;
  readonly message: string;
  readonly detail?: string;
  readonly constraint?: string;
  readonly table?: string;
  readonly column?: string;
}

/** The server refused a statement. Its text may name constraints and data, so it never reaches a client. */
export class StatementError extends Error {
  override readonly name = 'StatementError';
  readonly fault: ServerErrorFields;

  constructor(fault: ServerErrorFields, options?: ErrorOptions) {
    super(fault.message, options);
    this.fault = fault;
  }
}
