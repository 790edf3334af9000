import { badInput } from '../common/errors.js';
import { type Data, isData, quote } from '../common/values.js';
import type { Predicate } from '../model/expression.js';
import { findField } from '../model/names.js';
import type { ObjectModel } from '../model/object.js';
import { countQuery, idIs, recordsQuery } from '../query/builders.js';
import { parseFilter } from '../query/filters/parse.js';
import { findObject, type JsonQuery, noSuchObject, parseJsonQuery } from '../query/json/parse.js';
import { allFields } from '../query/json/selection.js';
import { withKnownKeys } from '../query/keys.js';
import type { Filter, FindQuery } from '../query/types.js';
import { runAction } from './actions/run.js';
import { noteMissingIds } from './read/complete.js';
import { type ListResult, runJsonQuery } from './read/json.js';
import { readOne, readPage, readRecords, readTotals } from './read/read.js';
import { currentSession, openTransactionOf, parseOptions, type Session } from './session.js';
import { type ShareOptions, shareRecord, unshareRecord } from './sharing.js';
import { bulkFilter, recordInputs } from './write/bulk.js';
import type { WrittenRecord } from './write/change.js';
import { createRecords } from './write/create.js';
import { deleteById, deleteMatching } from './write/delete.js';
import { readBack } from './write/read-back.js';
import { lockMatching, lockReadable, recordId, type TargetConditions } from './write/targets.js';
import { inWriteTransaction } from './write/transaction.js';
import { updateById, updateMatching } from './write/update.js';
import { upsertRecords } from './write/upsert.js';

export type Id = string | number;

export interface BulkOptions {
  /** Reach every record. Without it, an empty filter is refused. */
  readonly all?: boolean;
}

export interface WriteOptions<T = Data> {
  /** What the stored record must match once it is locked. Otherwise the write is a `CONFLICT`. */
  readonly expect?: Filter<T>;
}

/** The records of one object, as one caller may read and write them. Each write is one transaction. */
export class Repository<T = Data> {
  readonly #opened: Session;
  readonly #name: string;

  constructor(session: Session, object: ObjectModel) {
    this.#opened = session;
    this.#name = object.name;
  }

  get #session(): Session {
    return currentSession(this.#opened);
  }

  get #object(): ObjectModel {
    return objectNamed(this.#session, this.#name);
  }

  /** Every matching record, unless the query has a limit. */
  async find(query?: FindQuery<T>): Promise<T[]> {
    return (await this.#rows(this.#parse(query))) as T[];
  }

  async findOne(idOrQuery: Id | FindQuery<T>): Promise<T | null> {
    const object = this.#object;
    if (!isData(idOrQuery)) {
      const byId = recordsQuery(object, idIs(object, recordId(object, idOrQuery)), allFields(object));
      return (await readOne(this.#session, { ...byId, limit: 1 })) as T | null;
    }
    const parsed = this.#parse(idOrQuery);
    const [first = null] = await this.#rows({ ...parsed, query: { ...parsed.query, limit: 1 } });
    return first as T | null;
  }

  /** A page with its cursors or, for a query with `ref`, the record. */
  query(query: FindQuery<T> & { ref: Id }): Promise<T>;
  query(query?: FindQuery<T>): Promise<ListResult<T>>;
  query(query?: FindQuery<T>): Promise<unknown> {
    return runJsonQuery(this.#session, this.#object, query);
  }

  async count(filters?: Filter<T> | FindQuery<T>): Promise<number> {
    const isQuery = (key: string): boolean => isData(filters) && key in filters && !findField(this.#object, key);
    const { query } = this.#parse(['filters', 'where'].some(isQuery) ? filters : { filters });
    const [totals] = await readTotals(this.#session, countQuery(this.#object, query.filter));
    return Number(totals?.count);
  }

  /** One row per group, with the keys of `groupBy` and the aliases of `aggregate`. */
  async aggregate(query: FindQuery<T>): Promise<Data[]> {
    const parsed = this.#parse(query);
    if (parsed.kind !== 'totals') throw badInput('An aggregate query needs "aggregate" or "groupBy".');
    return this.#rows(parsed);
  }

  /** The values that a field has, in order. */
  async distinct(field: string, filters?: Filter<T>): Promise<unknown[]> {
    const groups = await this.#rows(this.#parse({ filters, groupBy: [{ field, alias: 'value' }] }));
    return groups.map(({ value }) => value);
  }

  create(data: Partial<T> | Data): Promise<T> {
    return this.#writeOne((session, object) => createRecords(session, object, [{ input: data, path: [] }]));
  }

  createMany(records: readonly (Partial<T> | Data)[]): Promise<T[]> {
    return this.#write((session, object) => createRecords(session, object, recordInputs(session, records)));
  }

  /** A number may be given as `{ $inc: n }`, which adds to the stored one. */
  update(id: Id, data: Partial<T> | Data, options?: WriteOptions<T>): Promise<T> {
    return this.#writeOne((session, object) =>
      updateById(session, object, [{ id, input: data, path: [] }], conditionsFrom(session, object, options)),
    );
  }

  /** Updates the record that has these values in the unique fields `on`, or else creates it. */
  upsert(on: string | readonly string[], data: Partial<T> | Data): Promise<T> {
    return this.#writeOne((session, object) =>
      upsertRecords(session, object, [on].flat(), [{ input: data, path: [] }]),
    );
  }

  /** Updates the first matching record, by id. Null when none matches. */
  async findOneAndUpdate(filters: Filter<T>, data: Partial<T> | Data): Promise<T | null> {
    const [record = null] = await this.#write(async (session, object) => {
      const filter = bulkFilterFrom(session, object, filters);
      const ids = await lockMatching(session, object, 'update', filter, { input: data, limit: 1 });
      const edits = ids.map((id) => ({ id, input: data, path: [] }));
      return updateById(session, object, edits);
    });
    return record;
  }

  /** Returns the number of records changed. */
  updateMany(filters: Filter<T>, data: Partial<T> | Data, options?: BulkOptions): Promise<number> {
    return this.#inTransaction((session, object) =>
      updateMatching(session, object, bulkFilterFrom(session, object, filters, options), data),
    );
  }

  /** Always returns 1, since a missing record throws `NOT_FOUND`. */
  async delete(id: Id, options?: WriteOptions<T>): Promise<number> {
    await this.#inTransaction((session, object) =>
      deleteById(session, object, [id], conditionsFrom(session, object, options)),
    );
    return 1;
  }

  deleteMany(filters: Filter<T>, options?: BulkOptions): Promise<number> {
    return this.#inTransaction((session, object) =>
      deleteMatching(session, object, bulkFilterFrom(session, object, filters, options)),
    );
  }

  /** Locks the record until the transaction ends, and returns its current values. */
  async lock(id: Id): Promise<T> {
    if (!openTransactionOf(this.#session)) {
      throw badInput(
        'A lock lasts until its transaction ends, so call lock() in a write hook, an action or transaction().',
      );
    }
    return this.#writeOne(async (session, object) => {
      const locked = await lockReadable(session, object, recordId(object, id));
      return [{ id: String(locked.id) }];
    });
  }

  /** Lets one user read the record, and with `options` update or delete it. Needs a manual sharing rule. */
  share(id: Id, userId: Id, options?: ShareOptions): Promise<void> {
    return shareRecord(this.#session, this.#object, id, userId, options);
  }

  /** Removes a share. Returns whether there was one. */
  unshare(id: Id, userId: Id): Promise<boolean> {
    return unshareRecord(this.#session, this.#object, id, userId);
  }

  /** Runs an action, internal ones too. A global action takes no id. */
  execute<Result = unknown>(action: string, id?: Id | null, params?: Data): Promise<Result> {
    return runAction(this.#session, this.#object, { name: action, id, params }) as Promise<Result>;
  }

  #parse(query: unknown): JsonQuery {
    this.#session.rights.assertMay(this.#object, 'read');
    return parseJsonQuery(this.#object, query, { ...parseOptions(this.#session), unpaged: true });
  }

  async #rows({ kind, query }: JsonQuery): Promise<Data[]> {
    if (query.kind === 'totals') return readTotals(this.#session, query);
    const records = query.page
      ? (await readPage(this.#session, query)).items
      : await readRecords(this.#session, query, { byKey: kind === 'one' });
    noteMissingIds(query, records);
    return records;
  }

  /** Resolves the object first, so that a reload cannot change it during the transaction. */
  async #inTransaction<Result>(work: Work<Result>): Promise<Result> {
    const object = this.#object;
    return inWriteTransaction(this.#session, (session) => work(session, object));
  }

  /** A caller who may write a record but not read it gets only its id. */
  #write(write: Work<readonly WrittenRecord[]>): Promise<T[]> {
    return this.#inTransaction(async (session, object) => {
      const written = await write(session, object);
      const records = await readBack(session, object, written, allFields(object));
      return written.map(({ id }, index) => (records[index] ?? { [object.id.name]: id }) as T);
    });
  }

  async #writeOne(write: Work<readonly WrittenRecord[]>): Promise<T> {
    return (await this.#write(write))[0] as T;
  }
}

type Work<Result> = (session: Session, object: ObjectModel) => Promise<Result>;

export function objectNamed({ runtime: { catalog } }: Session, name: string): ObjectModel {
  const object = findObject(catalog, name);
  if (!object) throw badInput(noSuchObject(catalog, name));
  return object;
}

function bulkFilterFrom(
  session: Session,
  object: ObjectModel,
  filters: unknown,
  { all, ...others }: BulkOptions = {},
): Predicate {
  const [stray] = Object.keys(others);
  if (stray !== undefined) throw badInput(`There is no option ${quote(stray)}; the only one is "all".`);
  session.rights.assertMay(object, 'read');
  const absent = filters === undefined || filters === null || (all && Object.keys(filters).length === 0);
  return bulkFilter(absent ? [] : [parseFilter(object, filters, { ...parseOptions(session), strict: true })], all);
}

function conditionsFrom(session: Session, object: ObjectModel, options: unknown): TargetConditions {
  const { expect } = withKnownKeys(options ?? {}, ['expect'], ['options']);
  if (expect === undefined || expect === null) return {};
  session.rights.assertMay(object, 'read');
  return { expect: parseFilter(object, expect, { ...parseOptions(session), path: ['expect'] }) };
}
