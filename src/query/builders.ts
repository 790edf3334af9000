import { ALWAYS, compare, type Expression, fieldValue, literal, type Predicate } from '../model/expression.js';
import type { ObjectModel } from '../model/object.js';
import type { RecordsQuery, Selection, TotalsQuery, ValueSelection } from './query.js';

export function selectValue(key: string, expression: Expression): ValueSelection {
  return { kind: 'value', key, expression };
}

export const selectId = (object: ObjectModel, key = 'id'): ValueSelection => selectValue(key, fieldValue(object.id));

export function recordsQuery(object: ObjectModel, filter: Predicate, select: readonly Selection[]): RecordsQuery {
  return { kind: 'records', object, filter, select, orderBy: [], limit: null };
}

/** The result is `[{ count }]`. */
export function countQuery(object: ObjectModel, filter: Predicate = ALWAYS): TotalsQuery {
  const measures = [{ key: 'count', measure: { fn: 'count' as const } }];
  return { kind: 'totals', object, filter, groupBy: [], measures, orderBy: [], limit: null };
}

export const idIs = (object: ObjectModel, id: string): Predicate =>
  compare(fieldValue(object.id), 'eq', literal(object.id.value, id));
