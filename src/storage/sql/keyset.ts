import type { Literal } from '../../model/expression.js';
import type { OrderKey, Position } from '../../query/query.js';
import { type SQL, sql } from '../drizzle.js';
import { valueSql } from './expressions.js';
import type { TableRef } from './from.js';

export const reversed = (keys: readonly OrderKey[]): OrderKey[] =>
  keys.map((key) => ({ ...key, descending: !key.descending, nullsFirst: !key.nullsFirst }));

export function direction({ descending, nullsFirst = descending }: { descending: boolean; nullsFirst?: boolean }): SQL {
  return sql.raw(`${descending ? 'desc' : 'asc'} nulls ${nullsFirst ? 'first' : 'last'}`);
}

function mayBeNull({ expression }: OrderKey): boolean {
  if (expression.kind !== 'field') return expression.kind !== 'position';
  const { field } = expression;
  return field !== field.object.id && !(field.required && field.column !== null && field.object.managed);
}

/** One sort key, and the value that a cursor holds for it. */
class CursorKey {
  constructor(
    private readonly table: TableRef,
    readonly key: OrderKey,
    readonly at: Literal | null,
  ) {}

  get value(): SQL {
    return valueSql(this.table, this.key.expression);
  }

  get bound(): SQL {
    return this.at ? this.table.builder.operand(this.at) : sql`null`;
  }

  get beyond(): SQL {
    return sql.raw(this.key.descending ? '<' : '>');
  }

  get equal(): SQL {
    return this.at ? sql`${this.value} = ${this.bound}` : sql`${this.value} is null`;
  }

  /** The records that follow the cursor on the other side of null, if any can. */
  get acrossNull(): SQL | undefined {
    if (!this.at) return this.key.nullsFirst ? sql`${this.value} is not null` : undefined;
    return !this.key.nullsFirst && mayBeNull(this.key) ? sql`${this.value} is null` : undefined;
  }
}

export function either(conditions: readonly (SQL | undefined)[]): SQL {
  const given = conditions.filter((condition) => condition !== undefined);
  return sql`(${sql.join(given, sql` or `)})`;
}

/** What follows the cursor without crossing null on the first key, written so that an index can start there. */
function onThisSide([step, ...rest]: readonly CursorKey[], inclusive: boolean): SQL {
  if (!step) return inclusive ? sql`true` : sql`false`;
  const orEqual = sql.raw(inclusive ? '=' : '');
  const uniform = rest.every((next) => next.at && !next.acrossNull && next.key.descending === step.key.descending);
  if (step.at && uniform) {
    const row = (part: (each: CursorKey) => SQL): SQL => sql`(${sql.join([step, ...rest].map(part), sql`, `)})`;
    return sql`${row((each) => each.value)} ${step.beyond}${orEqual} ${row((each) => each.bound)}`;
  }
  const tied = either([onThisSide(rest, inclusive), rest[0]?.acrossNull]);
  if (!step.at) return sql`(${step.equal} and ${tied})`;
  const atOrBeyond = sql`${step.value} ${step.beyond}= ${step.bound}`;
  return sql`(${atOrBeyond} and (${step.value} ${step.beyond} ${step.bound} or ${tied}))`;
}

/**
 * The records that follow a position, as one or two ranges. The nulls of the first key are a range of their own,
 * because an `or … is null` would make PostgreSQL scan the index from its start.
 */
export function rangesAfter(table: TableRef, keys: readonly OrderKey[], position: Position, inclusive = false): SQL[] {
  const steps = keys.map((key, index) => new CursorKey(table, key, position[index] ?? null));
  const across = steps[0]?.acrossNull;
  return across ? [onThisSide(steps, inclusive), across] : [onThisSide(steps, inclusive)];
}
