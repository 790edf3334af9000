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

function wholeNumber(name: string, asked: unknown): number {
  if (typeof asked === 'number' && Number.isSafeInteger(asked) && asked >= 0) return asked;
  throw badInput(`"${name}" must be a whole number of 0 or more, not ${quote(asked)}.`);
}

export function pageSize(name: string, asked: unknown, limits: Limits): number {
  if (asked === undefined || asked === null) return Math.min(limits.default_page_size, limits.max_page_size);
  const size = wholeNumber(name, asked);
  if (size > limits.max_page_size) throw limitExceeded(limits, 'max_page_size', `"${name}" asks for ${size} records`);
  return size;
}

export function pageOffset(name: string, asked: unknown): Literal | undefined {
  return asked === undefined || asked === null ? undefined : literal(scalar('serial'), `${wholeNumber(name, asked)}`);
}

/** A total order: the keys asked for, then the id. `via` is the relation that the records are read through. */
export function totalOrder(object: ObjectModel, orderBy: readonly OrderKey[], via?: Relation): OrderKey[] {
  const isId = ({ expression }: OrderKey): boolean => expression.kind === 'field' && expression.field === object.id;
  const idAt = orderBy.findIndex(isId);
  if (idAt >= 0) return orderBy.slice(0, idAt + 1);
  const ascending = { descending: false, nullsFirst: false };
  const asWritten = orderBy.length === 0 && via && !via.inverse && via.lookup.link?.positionColumn;
  const keys: readonly OrderKey[] = asWritten ? [{ expression: { kind: 'position' }, ...ascending }] : orderBy;
  return [...keys, { expression: fieldValue(object.id), ...ascending }];
}

/** Cursors hold numbers as text, since a double could round a sum or an average past its neighbour. */
export function cursorType({ expression }: OrderKey): ValueType {
  const type = typeOf(expression);
  return type.kind === 'number' ? scalar('decimal') : type;
}

/** Names an ordering, and says how to read the values of its cursors. `keys` come from `totalOrder`. */
export function orderingMark(keys: readonly OrderKey[]): string {
  return [shortHash(shapeOf(keys).key), ...keys.map((key) => cursorType(key).kind)].join(' ');
}

export function encodeCursor(mark: string, values: readonly unknown[]): string {
  return Buffer.from(JSON.stringify([mark, ...values])).toString('base64url');
}

const isKind = (name: string): name is KindName => Object.hasOwn(kinds, name);

/** Whether it fits the ordering is known only once find hooks have run, so the planner checks that. */
export function decodeCursor(name: string, cursor: unknown): Cursor | undefined {
  if (cursor === undefined || cursor === null) return undefined;
  try {
    const [mark, ...values]: unknown[] = JSON.parse(Buffer.from(String(cursor), 'base64url').toString());
    const names = String(mark).split(' ').slice(1);
    if (names.length > 0 && names.length === values.length && names.every(isKind)) {
      const position = names.map((kind, index) =>
        values[index] === null ? null : literal(scalar(kind), kinds[kind].parse(values[index])),
      );
      return { mark: String(mark), position };
    }
  } catch {
    // Whatever is wrong with it, the answer is the same.
  }
  throw badInput(`"${name}" is not a cursor.`);
}

export function assertCursorsFit({ after, before }: Paging, mark: string): void {
  if ([after, before].some((cursor) => cursor && cursor.mark !== mark)) {
    throw badInput('The cursor was made under another ordering; start again from the first page.');
  }
}
