import { badInput } from '../common/errors.js';
import { shortHash } from '../common/identifiers.js';
import { type Limits, limitExceeded } from '../common/limits.js';
import { quote } from '../common/values.js';
import { kinds } from '../fields/kinds.js';
import { type KindName, scalar, type ValueType } from '../fields/spec.js';
import { fieldValue, type Literal, literal, typeOf } from '../model/expression.js';
import type { ObjectModel, Relation } from '../model/object.js';
import type { Cursor, OrderKey, Paging } from './query.js';
import { shapeOf } from './shape.js';

function wholeNumber(name: string, value: unknown): number {
  if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
  throw badInput(`"${name}" must be a whole number of 0 or more, not ${quote(value)}.`);
}

/** Validates a page size, or returns the default. */
export function pageSize(name: string, value: unknown, limits: Limits): number {
  if (value === undefined || value === null) return Math.min(limits.default_page_size, limits.max_page_size);
  const size = wholeNumber(name, value);
  if (size > limits.max_page_size) throw limitExceeded(limits, 'max_page_size', `"${name}" asks for ${size} records`);
  return size;
}

export function pageOffset(name: string, value: unknown): Literal | undefined {
  return value === undefined || value === null ? undefined : literal(scalar('serial'), `${wholeNumber(name, value)}`);
}

/** Makes an order total by ending it with the id. `via` is the relation that the records are read through. */
export function totalOrder(object: ObjectModel, orderBy: readonly OrderKey[], via?: Relation): OrderKey[] {
  const isId = ({ expression }: OrderKey): boolean => expression.kind === 'field' && expression.field === object.id;
  const idAt = orderBy.findIndex(isId);
  if (idAt >= 0) return orderBy.slice(0, idAt + 1);
  const ascending = { descending: false, nullsFirst: false };
  const keepsStoredOrder = orderBy.length === 0 && via && !via.inverse && via.lookup.link?.positionColumn;
  const keys: readonly OrderKey[] = keepsStoredOrder ? [{ expression: { kind: 'position' }, ...ascending }] : orderBy;
  return [...keys, { expression: fieldValue(object.id), ...ascending }];
}

/** Cursors hold numbers as text, since a double could round a sum or an average past its neighbour. */
export function cursorType({ expression }: OrderKey): ValueType {
  const type = typeOf(expression);
  return type.kind === 'number' ? scalar('decimal') : type;
}

/** Identifies an ordering by a hash, followed by the types of its cursor values. `keys` come from `totalOrder`. */
export function orderingHash(keys: readonly OrderKey[]): string {
  return [shortHash(shapeOf(keys).key), ...keys.map((key) => cursorType(key).kind)].join(' ');
}

export function encodeCursor(ordering: string, values: readonly unknown[]): string {
  return Buffer.from(JSON.stringify([ordering, ...values])).toString('base64url');
}

const isKind = (name: string): name is KindName => Object.hasOwn(kinds, name);

/** Decodes a cursor. The planner checks it against the ordering, which is known only after find hooks have run. */
export function decodeCursor(name: string, cursor: unknown): Cursor | undefined {
  if (cursor === undefined || cursor === null) return undefined;
  try {
    const [ordering, ...values]: unknown[] = JSON.parse(Buffer.from(String(cursor), 'base64url').toString());
    const names = String(ordering).split(' ').slice(1);
    if (names.length > 0 && names.length === values.length && names.every(isKind)) {
      const position = names.map((kind, index) =>
        values[index] === null ? null : literal(scalar(kind), kinds[kind].parse(values[index])),
      );
      return { ordering: String(ordering), position };
    }
  } catch {
    // Every malformed cursor gets the error below.
  }
  throw badInput(`"${name}" is not a cursor.`);
}

export function assertCursorsFit({ after, before }: Paging, ordering: string): void {
  if ([after, before].some((cursor) => cursor && cursor.ordering !== ordering)) {
    throw badInput('The cursor was made under another ordering; start again from the first page.');
  }
}
