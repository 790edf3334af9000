import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { badInput, GatewayError } from '../common/errors.js';
import type { Data } from '../common/values.js';
import { readPage } from '../engine/read/read.js';
import { inRepeatableRead, parseOptions, type Session } from '../engine/session.js';
import { typeOf } from '../model/expression.js';
import type { Field, ObjectModel } from '../model/object.js';
import { type ColumnPath, columnPathsOf, valueAt } from '../query/columns.js';
import { parseJsonQuery } from '../query/json/parse.js';
import { decodeCursor } from '../query/paging.js';
import type { Cursor, RecordsQuery, Selection } from '../query/query.js';
import type { Format } from './formats.js';
import { writeRows } from './writers/rows.js';
import type { TableColumn } from './writers/table.js';

/** `filters`, `fields` and `orderBy` are those of a JSON query, in any of its dialects. */
export interface ExportOptions {
  readonly format: Format;
  readonly filters?: unknown;
  readonly fields?: unknown;
  readonly orderBy?: unknown;
}

const PAGE_SIZE = 1000;

function selectionAt(select: readonly Selection[], [key, ...rest]: ColumnPath): Selection | undefined {
  const found = select.find((selection) => selection.key === key);
  const goesOn = rest.length > 0 && found?.kind === 'relation';
  return goesOn && found.query.kind === 'records' ? selectionAt(found.query.select, rest) : found;
}

const fieldOf = (selection?: Selection): Field | undefined =>
  selection?.kind === 'value' && selection.expression.kind === 'field' ? selection.expression.field : undefined;

function describe(select: readonly Selection[], column: ColumnPath): TableColumn {
  const selection = selectionAt(select, column);
  const type = selection?.kind === 'value' ? typeOf(selection.expression) : undefined;
  return { name: column.join('.'), type, scale: fieldOf(selection)?.scale };
}

/** Streams all records of a query, a page at a time. */
export async function* streamRows(
  session: Session,
  query: RecordsQuery,
  rowOf: (record: Data) => unknown[],
): AsyncGenerator<unknown[]> {
  let limit = PAGE_SIZE;
  let after: Cursor | undefined;
  for (;;) {
    const paging = { backward: false, after, lookBehind: false, total: false };
    const page = await readPage(session, { ...query, limit, page: paging }).catch((error: unknown) => {
      // Related records count towards the limit, so the page size is found by trial.
      const isTooLong = error instanceof GatewayError && error.extensions.setting === 'limits.response_records';
      if (!isTooLong || limit === 1) throw error;
      limit = Math.ceil(limit / 2);
    });
    if (!page) continue;
    for (const record of page.items) yield rowOf(record);
    if (!page.hasNext) return;
    after = decodeCursor('after', page.cursorAt(-1));
  }
}

/** Exports the records that the caller may read, from one snapshot. Returns their count. */
export async function exportRecords(
  session: Session,
  object: ObjectModel,
  { format, ...request }: ExportOptions,
  destination: Writable,
): Promise<number> {
  const { rights } = session;
  rights.assertMay(object, 'read');
  const { query } = parseJsonQuery(object, request, parseOptions(session));
  if (query.kind !== 'records') throw badInput('An export holds records, not totals.');
  const columns = columnPathsOf(query.select).filter((column) => {
    const field = fieldOf(selectionAt(query.select, column));
    return !field || rights.fieldAccess(field) !== 'hidden';
  });
  if (columns.length === 0) throw rights.refusal('read any of these fields', { object, operation: 'read' });
  const table = columns.map((column) => describe(query.select, column));
  return inRepeatableRead(session, async (inside) => {
    let count = 0;
    const rows = streamRows(inside, query, (record) => {
      count++;
      return columns.map((column) => valueAt(record, column));
    });
    await pipeline(writeRows(format, table, rows, object.name), destination);
    return count;
  });
}
