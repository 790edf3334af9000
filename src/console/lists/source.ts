import { type Data, isData, own } from '../../common/values.js';
import type { View, ViewResult } from '../../model/ui/view.js';
import { query } from '../api/graphql.js';
import { type Column, columnsOf, titleColumn } from '../metadata/columns.js';
import type { Metadata } from '../metadata/metadata.js';
import type { ObjectMeta } from '../metadata/types.js';
import { asList, type Cell, type Row, rowReader } from '../records/rows.js';
import { filterOf } from './search-terms.js';

interface Request {
  /** A serial query. */
  readonly search?: string;
  /** A JSON filter, ANDed with `search`. */
  readonly filter?: unknown;
  /** A path, with `!` for descending. */
  readonly sort?: string;
  readonly limit: number;
  readonly after?: string;
  readonly before?: string;
}

export interface RowPage {
  readonly rows: readonly Row[];
  readonly count: number;
  readonly next?: string | null;
  readonly previous?: string | null;
}

/** Where a table, a board or a calendar gets its records. */
export interface RecordSource {
  readonly object: ObjectMeta;
  readonly columns: readonly Column[];
  /** The default order. */
  readonly sort?: string;
  load(request: Request): Promise<RowPage>;
}

interface Connection {
  readonly nodes: readonly Data[];
  readonly totalCount: number;
  readonly pageInfo: { hasNextPage: boolean; hasPreviousPage: boolean; startCursor: string; endCursor: string };
}

function orderByOf(sort: string): unknown {
  const steps = sort.replace(/^!/, '').split('.');
  return steps.reduceRight<unknown>((inner, step) => ({ [step]: inner }), sort.startsWith('!') ? 'DESC' : 'ASC');
}

/** Loads an object's records through its connection. `fixed` filters every request. */
export function objectSource(object: ObjectMeta, columns: readonly Column[], fixed?: Data): RecordSource {
  const { selection, read } = rowReader(object, columns);
  const title = own(object.fields, object.title_field);
  const usualSort = title?.sortable ? (title.type === 'auto_number' ? '!' : '') + title.name : undefined;
  const document = `query ($filters: JSON, $orderBy: [${object.graphql.order_by}!], $first: Int, $last: Int, $after: String, $before: String) {
    page: ${object.graphql.connection}(filters: $filters, orderBy: $orderBy, first: $first, last: $last, after: $after, before: $before) {
      nodes { ${selection} }
      totalCount
      pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
    }
  }`;
  return {
    object,
    columns,
    sort: usualSort,
    async load({ search, filter, sort = usualSort, limit, after, before }) {
      const paging = before ? { last: limit, before } : { first: limit, after };
      const variables = { filters: filterOf(search, filter, fixed), orderBy: sort && [orderByOf(sort)], ...paging };
      const { nodes, totalCount, pageInfo } = (await query<{ page: Connection }>(document, variables)).page;
      return {
        rows: nodes.map(read),
        count: totalCount,
        next: pageInfo.hasNextPage ? pageInfo.endCursor : null,
        previous: pageInfo.hasPreviousPage ? pageInfo.startCursor : null,
      };
    },
  };
}

/** A view's items nest paths as objects, and hold a lookup as its record. */
function cellOfItem(item: Data, { path, owner, field }: Column): Cell {
  const step = (value: unknown, key: string): unknown =>
    Array.isArray(value) ? value.flatMap((part) => step(part, key) ?? []) : isData(value) ? own(value, key) : undefined;
  const value = path.split('.').reduce(step, item);
  const relation = own(owner.relations, field.relation ?? '');
  const records = asList(value).filter(isData);
  if (!relation || records.length === 0) return { value };
  const targets = records.map((record) => ({ id: String(record.id), title: record[relation.title_field] }));
  return { value: Array.isArray(value) ? targets.map(({ id }) => id) : targets[0]?.id, targets };
}

const RUN_VIEW = `query ($name: String!, $filters: JSON, $sort: JSON, $limit: Int, $after: String, $before: String, $parameters: JSON) {
  result: runView(name: $name, filters: $filters, orderBy: $sort, limit: $limit, after: $after, before: $before, parameters: $parameters)
}`;

export function viewSource(metadata: Metadata, object: ObjectMeta, view: View, parameters?: Data): RecordSource {
  const columns = columnsOf(metadata, object, view.columns);
  const extraPaths = [view.group_by, view.date_field, view.end_date_field].flatMap((path) => path ?? []);
  const extras = columnsOf(metadata, object, extraPaths);
  function read(item: Data): Row {
    const all = [...titleColumn(object), ...extras, ...columns];
    const cells = Object.fromEntries(all.map((column) => [column.path, cellOfItem(item, column)]));
    return { id: String(item.id), title: String(own(item, object.title_field) ?? item.id), cells };
  }
  const [first] = view.sort;
  return {
    object,
    columns,
    sort: first && (first.direction === 'desc' ? '!' : '') + first.field,
    async load({ search, filter, ...request }) {
      const variables = { ...request, name: view.name, filters: filterOf(search, filter), parameters };
      const { items, pagination, totalCount } = (await query<{ result: ViewResult }>(RUN_VIEW, variables)).result;
      return {
        rows: items.map(read),
        count: totalCount,
        next: pagination.hasNext ? pagination.nextCursor : null,
        previous: pagination.hasPrevious ? pagination.previousCursor : null,
      };
    },
  };
}
