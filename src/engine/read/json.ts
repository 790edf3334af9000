import { GatewayError } from '../../common/errors.js';
import { type Data, quote } from '../../common/values.js';
import type { ObjectModel } from '../../model/object.js';
import { parseJsonQuery } from '../../query/json/parse.js';
import type { Session } from '../session.js';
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

const ONLY_PAGE: Pagination = { hasNext: false, hasPrevious: false, nextCursor: null, previousCursor: null };

/** The record for a query with `ref`, and otherwise a page of records or of groups. */
export async function runJsonQuery(session: Session, object: ObjectModel, input: unknown): Promise<ListResult | Data> {
  // Before parsing, whose hints would name the fields of an object that the caller may not read.
  session.rights.assertMay(object, 'read');
  const { kind, query, ref } = parseJsonQuery(object, input, { limits: session.runtime.limits });
  if (query.kind === 'totals') return { items: await readTotals(session, query), pagination: ONLY_PAGE };
  if (kind === 'one') return (await readOne(session, query)) ?? Promise.reject(notFound(object, ref));
  const { items, hasNext, hasPrevious, cursorAt } = await readPage(session, query);
  const [nextCursor, previousCursor] = [hasNext ? cursorAt(-1) : null, hasPrevious ? cursorAt(0) : null];
  return { items, pagination: { hasNext, hasPrevious, nextCursor, previousCursor } };
}
