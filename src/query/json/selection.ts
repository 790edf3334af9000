import { badInput } from '../../common/errors.js';
import { limitExceeded } from '../../common/limits.js';
import { type Data, memoize } from '../../common/values.js';
import { type Expression, fieldValue, relatedIds } from '../../model/expression.js';
import { findField, findRelation } from '../../model/names.js';
import type { Field, ObjectModel } from '../../model/object.js';
import { selectValue } from '../builders.js';
import { oneSpelling, withKnownKeys } from '../keys.js';
import { notARelation, readableField } from '../paths.js';
import type { RecordsQuery, Selection } from '../query.js';
import { countRelation, filterOf, ORDER_KEYS, type QueryLevel, under, windowOf } from './context.js';
import { includesOf, NESTED_KEYS, type RequestedInclude } from './includes.js';
import { parseComputed } from './measures.js';
import { parseOrder } from './order.js';

function attributesOf(field: Field | undefined): Selection[] {
  const store = field?.attributes?.store;
  return store ? [selectValue(store.name, fieldValue(store))] : [];
}

/** Selects every field but passwords, under its declared name, each followed by its attributes. */
export const allFields = memoize((object: ObjectModel): readonly Selection[] =>
  [...object.fields.values()]
    .filter((field) => field.type !== 'password')
    .flatMap((field) => [selectValue(field.name, fieldValue(field)), ...attributesOf(field)]),
);

/** Parses one level of a JSON query, without cursor paging. */
export function parseRecords(request: Data, outer: QueryLevel, columns: readonly string[] = []): RecordsQuery {
  const level = { ...outer, computed: parseComputed(request.computed, under(outer, 'computed')) };
  const [orderKey, order] = oneSpelling(request, ORDER_KEYS, level.path);
  return {
    kind: 'records',
    object: level.object,
    filter: filterOf(request, level),
    select: selectionOf(request, columns, level),
    orderBy: parseOrder(level.object, order, under(level, orderKey)),
    ...windowOf(request, level),
  };
}

function selectionOf(request: Data, columns: readonly string[], level: QueryLevel): readonly Selection[] {
  const { everyField, named } = includesOf(request, columns, level);
  const defaults = everyField ? allFields(level.object) : [];
  if (named.size === 0) return defaults;
  const byKey = new Map(defaults.map((selection) => [selection.key, selection]));
  for (const [name, requested] of named) {
    const here = { ...level, path: requested.path };
    const isExpanded = requested.request || requested.columns.length > 0;
    const selected = isExpanded ? selectRelation(name, requested, here) : selectValue(name, ownValue(name, here));
    for (const selection of [selected, ...attributesOf(findField(level.object, name))])
      byKey.set(selection.key, selection);
  }
  return [...byKey.values()];
}

function ownValue(name: string, level: QueryLevel): Expression {
  const { object, computed } = level;
  const store = findField(object, name.replace(/\.attrs$/, ''))?.attributes?.store;
  if (store?.name === name) return fieldValue(store);
  const relation = object.relations.get(name);
  if (!relation?.inverse) return computed?.get(name) ?? fieldValue(readableField(object, name, level));
  countRelation(level);
  return relatedIds(relation);
}

function selectRelation(key: string, requested: RequestedInclude, level: QueryLevel): Selection {
  const { object, limits, path, depth } = level;
  const relation = findRelation(object, key);
  if (!relation) throw notARelation(object, key, path);
  if (depth >= limits.selection_depth)
    throw limitExceeded(limits, 'selection_depth', 'The includes are nested too deeply');
  countRelation(level);
  const request = withKnownKeys(requested.request ?? {}, NESTED_KEYS, path);
  // If both `owner` and `owner.name` are requested, the id goes inside the record.
  const columns = requested.value && requested.columns.length ? ['id', ...requested.columns] : requested.columns;
  const inside = { ...level, object: relation.target, depth: depth + 1, computed: undefined };
  const query = parseRecords(request, inside, columns);
  if (!relation.many && (query.orderBy.length > 0 || query.limit !== null || query.offset)) {
    throw badInput(`"${key}" is one record, so it takes no order, limit or offset.`, path);
  }
  return { kind: 'relation', key, relation, query };
}
