import type { InputPath, Issue } from '../../common/errors.js';
import { type Limits, limitExceeded } from '../../common/limits.js';
import type { Data } from '../../common/values.js';
import type { Expression, Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { parseFilter } from '../filters/parse.js';
import { oneSpelling } from '../keys.js';
import { pageOffset, pageSize } from '../paging.js';
import type { RecordsQuery } from '../query.js';

export interface JsonQueryOptions {
  readonly limits: Limits;
  readonly warn?: (warning: Issue) => void;
  /** The query comes from metadata, so its filters may hold dynamic values. */
  readonly trusted?: boolean;
  /** For code that wants a plain list: pages only with a cursor, and has no default or maximum limit. */
  readonly unpaged?: boolean;
}

/** One level of a query: the root, or the inside of a relation. */
export interface QueryLevel extends JsonQueryOptions {
  readonly object: ObjectModel;
  readonly path: InputPath;
  readonly depth: number;
  readonly computed?: ReadonlyMap<string, Expression>;
  /** Shared by all levels of one query. */
  readonly used: { relations: number; conditions: number };
}

export function under(level: QueryLevel, ...steps: InputPath): QueryLevel {
  return { ...level, path: [...level.path, ...steps] };
}

export function countRelation({ used, limits }: QueryLevel): void {
  if (++used.relations > limits.relation_fields) {
    throw limitExceeded(limits, 'relation_fields', 'The query reads too many relations');
  }
}

export const FILTER_KEYS = ['filters', 'where'] as const;
export const ORDER_KEYS = ['orderBy', 'sort'] as const;
export const LIST_KEYS = [...FILTER_KEYS, ...ORDER_KEYS, 'limit', 'top', 'skip', 'offset'];

export function filterOf(request: Data, level: QueryLevel): Predicate {
  const [key, filters] = oneSpelling(request, FILTER_KEYS, level.path);
  return parseFilter(level.object, filters, under(level, key));
}

/** No default limit is applied here. */
export function windowOf(request: Data, { path, limits, unpaged }: QueryLevel): Pick<RecordsQuery, 'limit' | 'offset'> {
  const [key, size] = oneSpelling(request, ['limit', 'top'], path);
  const bounds = unpaged ? { ...limits, max_page_size: Number.POSITIVE_INFINITY } : limits;
  const limit = size === undefined || size === null ? null : pageSize(key, size, bounds);
  const offset = pageOffset(...oneSpelling(request, ['skip', 'offset'], path));
  return offset ? { limit, offset } : { limit };
}
