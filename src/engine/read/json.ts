import { GatewayError } from '../../common/errors.js';
import { type Data, quote } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import { parseJsonQuery } from '../../query/json/parse.js';
import type { Query, RecordsQuery, TotalsQuery } from '../../query/query.js';
import { parseOptions, type Session } from '../session.js';
import { readOne, readPage, readTotals } from './read.js';

export interface Pagination {
  readonly hasNext: boolean;
  readonly hasPrevious: boolean;
  readonly nextCursor: string | null;
  readonly previousCursor: string | null;
}

export interface ListResult<T = Data> {
  readonly items: T[];
  readonly pagination: Pagination;
}

export const notFound = (object: ObjectModel, id: unknown): GatewayError =>
  new GatewayError('NOT_FOUND', `There is no "${object.name}" record ${quote(id)}.`);

const skipsSome = ({ offset }: Query): boolean => Number(offset?.value ?? 0) > 0;

/** Groups have no cursors: they are paged by `skip`. */
async function pageOfGroups(session: Session, query: TotalsQuery): Promise<ListResult> {
  const { limit } = query;
  const groups = await readTotals(session, { ...query, limit: limit === null ? null : limit + 1 });
  const items = groups.slice(0, limit ?? undefined);
  const hasNext = groups.length > items.length;
  return { items, pagination: { hasNext, hasPrevious: skipsSome(query), nextCursor: null, previousCursor: null } };
}

export async function pageOfRecords(session: Session, query: RecordsQuery): Promise<ListResult & { total?: number }> {
  const page = await readPage(session, query);
  const { items, hasNext, cursorAt } = page;
  const hasPrevious = page.hasPrevious || skipsSome(query);
  const [nextCursor, previousCursor] = [hasNext ? cursorAt(-1) : null, hasPrevious ? cursorAt(0) : null];
  return { items, total: page.total, pagination: { hasNext, hasPrevious, nextCursor, previousCursor } };
}

/** Runs a JSON query. Returns the record if it has `ref`, and otherwise a page of records or groups. */
export async function runJsonQuery(session: Session, object: ObjectModel, input: unknown): Promise<ListResult | Data> {
  // Before parsing, whose hints would name the fields of an object that the caller may not read.
  session.rights.assertMay(object, 'read');
  const { kind, query, ref } = parseJsonQuery(object, input, parseOptions(session));
  if (query.kind === 'totals') return pageOfGroups(session, query);
  if (kind === 'one') return (await readOne(session, query)) ?? Promise.reject(notFound(object, ref));
  const { items, pagination } = await pageOfRecords(session, query);
  return { items, pagination };
}
