// This folder parses a JSON query into the query tree.

import { badInput } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { type Data, isData, quote } from '../../common/values.js';
import { kinds } from '../../fields/kinds.js';
import type { Catalog } from '../../model/catalog.js';
import { allOf, anyOf, compare, fieldValue, literal, type Predicate } from '../../model/expression.js';
import type { ObjectModel } from '../../model/object.js';
import { condition } from '../conditions.js';
import { oneSpelling, withKnownKeys } from '../keys.js';
import { unlessInvalid } from '../operands.js';
import { decodeCursor, pageSize } from '../paging.js';
import type { Query, RecordsQuery } from '../query.js';
import { serialTokens } from '../serial/filters.js';
import { FILTER_KEYS, type JsonQueryOptions, LIST_KEYS, type QueryLevel, under } from './context.js';
import { NESTED_KEYS, SELECTION_KEYS } from './includes.js';
import { parseComputed } from './measures.js';
import { parseRecords } from './selection.js';
import { parseTotals, TOTALS_KEYS } from './totals.js';

export interface JsonQuery {
  /** For `one`, the query returns a list of at most one record. */
  readonly kind: 'one' | 'list' | 'totals';
  readonly query: Query;
  readonly ref?: unknown;
}

const QUERY_KEYS = ['object', 'ref', 'pagination', ...NESTED_KEYS, ...TOTALS_KEYS];
const KEYS_BESIDE_REF = ['object', 'ref', ...SELECTION_KEYS, ...FILTER_KEYS];
const KEYS_BESIDE_TOTALS = ['object', 'computed', 'fields', ...TOTALS_KEYS, ...LIST_KEYS];

/** Parses a JSON query for one record, a list or aggregates. */
export function parseJsonQuery(object: ObjectModel, input: unknown, options: JsonQueryOptions): JsonQuery {
  const request = withKnownKeys(input ?? {}, QUERY_KEYS, []);
  if (request.object !== undefined && request.object !== object.name && request.object !== object.typeName) {
    throw badInput(`This is a query of "${object.name}", not of ${quote(request.object)}.`, ['object']);
  }
  const level: QueryLevel = { ...options, object, path: [], depth: 1, used: { relations: 0, conditions: 0 } };
  // An undefined `ref` is probably an unset variable, and must not list every record.
  if (Object.hasOwn(request, 'ref')) {
    refuseOthers(request, KEYS_BESIDE_REF, 'ref');
    return { kind: 'one', query: oneRecord(request, level), ref: request.ref };
  }
  const totalsKey = TOTALS_KEYS.find((key) => request[key] !== undefined);
  if (!totalsKey) return { kind: 'list', query: list(request, level) };
  refuseOthers(request, KEYS_BESIDE_TOTALS, totalsKey);
  const computed = parseComputed(request.computed, under(level, 'computed'));
  return { kind: 'totals', query: parseTotals(request, { ...level, computed }) };
}

function refuseOthers(request: Data, allowed: readonly string[], reason: string): void {
  const stray = Object.keys(request).find((key) => request[key] !== undefined && !allowed.includes(key));
  if (stray) throw badInput(`"${stray}" cannot be used with "${reason}".`, [stray]);
}

function oneRecord(request: Data, level: QueryLevel): RecordsQuery {
  const { object } = level;
  const { ref } = request;
  if (typeof ref !== 'string' && typeof ref !== 'number')
    throw badInput(`Expected an id or a key, not ${quote(ref)}.`, ['ref']);
  const records = parseRecords(request, level);
  const byId = condition({ name: 'ref', expression: fieldValue(object.id) }, 'eq', String(ref), under(level, 'ref'));
  const byKey = keyIs(object, String(ref));
  if (!byKey) return { ...records, filter: allOf([byId, records.filter]), limit: 1 };
  const idFirst = { expression: { kind: 'test', filter: byId }, descending: true, nullsFirst: true } as const;
  return { ...records, filter: allOf([anyOf([byId, byKey]), records.filter]), orderBy: [idFirst], limit: 1 };
}

function keyIs(object: ObjectModel, ref: string): Predicate | undefined {
  const key = object.fields.get('key');
  if (!key?.unique || key.type === 'password' || key.value.list || key.value.kind === 'json') return undefined;
  return unlessInvalid(() => compare(fieldValue(key), 'eq', literal(key.value, kinds[key.value.kind].fromText(ref))));
}

function list(request: Data, level: QueryLevel): RecordsQuery {
  const pagination = withKnownKeys(request.pagination ?? {}, ['limit', 'after', 'before'], ['pagination']);
  if (pagination.limit !== undefined && (request.limit ?? request.top) !== undefined) {
    throw badInput('Give the limit once, here or beside "pagination".', ['pagination', 'limit']);
  }
  const limited = pagination.limit === undefined ? request : { ...request, limit: pagination.limit };
  const records = parseRecords(limited, level);
  const after = decodeCursor('after', cursorText(pagination.after));
  const before = decodeCursor('before', cursorText(pagination.before));
  if (after && before) throw badInput('Give "after" or "before", not both.', ['pagination']);
  if ((after || before) && records.offset) throw badInput('Page by a cursor or by "skip", not both.', ['pagination']);
  if (level.unpaged && !after && !before) return records;
  return {
    ...records,
    limit: records.limit ?? (level.unpaged ? null : pageSize('limit', undefined, level.limits)),
    page: { backward: before !== undefined, after, before, lookBehind: !level.unpaged, total: false },
  };
}

function cursorText(cursor: unknown): string | undefined {
  if (cursor === undefined || cursor === null || typeof cursor === 'string') return cursor ?? undefined;
  throw badInput(`A cursor is text from an earlier result, not ${quote(cursor)}.`, ['pagination']);
}

/** Finds an object by its name or the name of its GraphQL type. */
export function findObject({ objects }: Catalog, name: string): ObjectModel | undefined {
  return objects.get(name) ?? [...objects.values()].find((object) => object.typeName === name);
}

export const noSuchObject = ({ objects }: Catalog, name: string): string =>
  `There is no object ${quote(name)}.${didYouMean(String(name), objects.keys())}`;

/** Splits a query into the object that it names and the rest, for entry points that serve every object. */
export function objectOfQuery(catalog: Catalog, input: unknown): { object: ObjectModel; input: Data } {
  const { object: given, ...request } = withKnownKeys(input, QUERY_KEYS, []);
  const [key, filters] = oneSpelling(request, FILTER_KEYS, []);
  const [name, rest] = given === undefined ? takeType(filters, key) : [given, filters];
  if (typeof name !== 'string') throw badInput('Name the one object to query, in "object" or in a "type" filter.');
  const object = findObject(catalog, name);
  if (object) return { object, input: { ...request, [key]: rest } };
  throw badInput(noSuchObject(catalog, name), given === undefined ? [key, 'type'] : ['object']);
}

function takeType(filters: unknown, key: string): [name: unknown, rest: unknown] {
  if (isData(filters)) {
    const { type, ...rest } = filters;
    return [type, rest];
  }
  if (typeof filters !== 'string') return [undefined, filters];
  const [token, second] = serialTokens(filters, [key]).filter(({ field, op }) => field === 'type' && op === 'eq');
  if (!token || second) return [undefined, filters];
  // Replaced by spaces, to keep the positions in later errors right.
  return [token.value, filters.slice(0, token.start).padEnd(token.end) + filters.slice(token.end)];
}
