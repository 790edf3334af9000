import type { Data } from '../../common/values.js';
import type { Filter, FindQuery, Sort } from '../../query/types.js';
import type { Context, User } from '../context.js';
import type { BulkOptions, Id, WriteOptions } from '../repository.js';

/** Reads and writes in the caller's transaction, as the caller. Hooks and validation run again for them. */
export interface Api {
  find<T = Data>(object: string, query?: FindQuery<T>): Promise<T[]>;
  findOne<T = Data>(object: string, idOrQuery: Id | FindQuery<T>): Promise<T | null>;
  count<T = Data>(object: string, filters?: Filter<T> | FindQuery<T>): Promise<number>;
  create<T = Data>(object: string, data: Data): Promise<T>;
  update<T = Data>(object: string, id: Id, data: Data, options?: WriteOptions<T>): Promise<T>;
  delete<T = Data>(object: string, id: Id, options?: WriteOptions<T>): Promise<number>;
  /** Locks the record until the transaction ends, and returns its current values. */
  lock<T = Data>(object: string, id: Id): Promise<T>;
  updateMany<T = Data>(object: string, filters: Filter<T>, data: Data, options?: BulkOptions): Promise<number>;
  deleteMany<T = Data>(object: string, filters: Filter<T>, options?: BulkOptions): Promise<number>;
  object: Context['object'];
  sudo(): Api;
  afterCommit: Context['afterCommit'];
}

/** What hooks and actions have in common. */
export interface CodeContext
  extends Pick<Context, 'userId' | 'roles' | 'isSystem' | 'object' | 'sudo' | 'transaction' | 'afterCommit'> {
  readonly objectName: string;
  /** Absent for a caller without an id: an anonymous one, or the system loading data files. */
  readonly user: User | undefined;
  readonly api: Api;
}

interface Hooked<Operation> extends CodeContext {
  readonly operation: Operation;
  /** Shared by the before and the after hook of one record, or of one read. */
  readonly state: Data;
}

/** What a find hook may change. `filters` starts empty, and is added to the caller's own. */
export interface HookQuery {
  filters: unknown[];
  sort?: Sort;
  limit?: number;
}

export interface FindHookContext<T = Data> extends Hooked<'find'> {
  query: HookQuery;
  /** After the read: the records, or for a lookup by id the record or null. */
  result?: T[] | T | null;
}

export interface CountHookContext extends Hooked<'count'> {
  query: HookQuery;
  result?: number;
}

export interface CreateHookContext<T = Data> extends Hooked<'create'> {
  data: Partial<T>;
  result?: T;
}

export interface UpdateHookContext<T = Data> extends Hooked<'update'> {
  readonly id: string;
  /** Only the keys that are being written. */
  data: Partial<T>;
  readonly previousData: T;
  /** Whether the field is being written with a value that differs from the stored one. */
  isModified(field: keyof T & string): boolean;
  result?: T;
}

export interface DeleteHookContext<T = Data> extends Hooked<'delete'> {
  readonly id: string;
  readonly previousData: T;
  result?: T;
}

type After<C, Result> = C & { result: Result };

export interface HookContexts<T = Data> {
  beforeFind: FindHookContext<T>;
  afterFind: After<FindHookContext<T>, T[] | T | null>;
  beforeCount: CountHookContext;
  afterCount: After<CountHookContext, number>;
  beforeCreate: CreateHookContext<T>;
  afterCreate: After<CreateHookContext<T>, T>;
  beforeUpdate: UpdateHookContext<T>;
  afterUpdate: After<UpdateHookContext<T>, T>;
  beforeDelete: DeleteHookContext<T>;
  afterDelete: After<DeleteHookContext<T>, T>;
}

export type HookEvent = keyof HookContexts;

export type Hook<Event extends HookEvent, T = Data> = (context: HookContexts<T>[Event]) => unknown;

/** The default export of a hook file. */
export type ObjectHooks<T = Data> = { [Event in HookEvent]?: Hook<Event, T> };
