import type { Logger } from '../../common/logger.js';
import type { Cancellation } from './cancellation.js';

/** PostgreSQL's default of 4 assumes spinning disks, and makes it scan whole tables for a batch of lookups. */
export const RANDOM_PAGE_COST = 1.1;

/** Every value in PostgreSQL's text form, exactly as the server sends it. Field kinds do the decoding. */
export type Row = readonly (string | null)[];

export interface QueryOptions {
  readonly prepare?: boolean;
  /** The first row holds the names of the columns, if there are any. */
  readonly header?: boolean;
  /** The embedded database cannot stop a statement, and runs it regardless. */
  readonly cancellation?: Cancellation;
  /** Sees each row as it arrives. One that it refuses is left out, and so never adds to the memory in use. */
  readonly keep?: (row: Row) => boolean;
}

export interface TransactionOptions {
  /**
   * `work` only reads, and all of its statements see one snapshot, at no extra round trip. It may be run again if
   * its connection fails. Inside another transaction this changes nothing: `work` runs as a part of that one.
   */
  readonly snapshot?: boolean;
  /** For a snapshot: the most statements that `work` sends, so that its end can travel with the last. */
  readonly statements?: number;
}

export interface Executor {
  /**
   * Runs one statement. Parameters are PostgreSQL text too, whatever type the statement casts them to. With
   * `prepare`, the statement is expected again and again, and the connection keeps a bounded number of such.
   * Rejects with a `StatementError` when the server refuses it, and with `UNAVAILABLE` when there is no server.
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
  /** Where it is, or else where it would be installed. Its types and operators are always named with this. */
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
  /** The connection is gone, and with it all messages until `resumed`. */
  lost(): void;
  resumed(): void;
}

export interface Database extends Executor {
  readonly embedded: boolean;
  /** Which database it is, to follow "Using". It holds no secret. */
  readonly description: string;
  /** The schema that the URL names for the tables. */
  readonly schema?: string;
  readonly features: DatabaseFeatures;
  /** For a gateway's start: tries what only serving needs, and logs which database it is and what was found there. */
  announce?(logger: Logger): Promise<void>;
  /** Resolves, once the channel is heard, to the function that ends that. A server gives it a connection of its own. */
  listen(channel: string, listener: ChannelListener): Promise<() => Promise<void>>;
  /** The connections of a server's pool, and those who wait for one. */
  usage?(): { readonly busy: number; readonly idle: number; readonly waiting: number };
  /** For one operation that reads: an executor that prefers a replica, if one is usable. */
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
