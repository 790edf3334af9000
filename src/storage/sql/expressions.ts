// This folder compiles query trees and writes into SQL statements. It starts here, with filters and values.

import { isNumeric } from '../../fields/kinds.js';
import {
  type Comparison,
  compare,
  type Expression,
  type FieldValue,
  type FunctionCall,
  fieldValue,
  isAlways,
  type Measure,
  type Predicate,
  typeOf,
} from '../../model/expression.js';
import type { FunctionName } from '../../model/functions.js';
import { type SQL, sql } from '../drizzle.js';
import { fullText, scoreComparisonSql, scoreSql } from '../search/scores.js';
import { column, type FromClause, fromRelation, links, type TableRef } from './from.js';
import { callSql } from './functions.js';
import {
  carriesGuardDigits,
  forOutput,
  hasGuardDigits,
  measureHasGuardDigits,
  withGuardDigits,
  withoutGuardDigits,
} from './guard-digits.js';
import { type BinaryOperator, operators, type RightSide } from './operators.js';
import { inlineInteger } from './statement.js';

/** `from … where …` for the clause's records that pass a filter. */
export function matching(clause: FromClause, filter: Predicate): SQL {
  const where = isAlways(filter) ? clause.where : sql`${clause.where} and ${filterSql(clause.table, filter)}`;
  return sql`from ${clause.from} where ${where}`;
}

/** Compiles a filter. A miss is false or null, which `not` and `test` make two-valued. */
export function filterSql(table: TableRef, filter: Predicate): SQL {
  switch (filter.kind) {
    case 'and':
    case 'or': {
      if (filter.parts.length === 0) return filter.kind === 'and' ? sql`true` : sql`false`;
      const parts = filter.parts.map((part) => filterSql(table, part));
      return sql`(${sql.join(parts, sql.raw(` ${filter.kind} `))})`;
    }
    case 'not': {
      const { part } = filter;
      // A plain `not` where null cannot arise keeps anti-joins and indexes usable.
      const neverNull = part.kind === 'some' || (part.kind === 'compare' && part.op === 'isNull');
      return neverNull ? sql`(not ${filterSql(table, part)})` : sql`(${filterSql(table, part)} is not true)`;
    }
    case 'compare':
      return sql`(${scoreComparisonSql(table, filter) ?? comparisonSql(table, filter)})`;
    case 'some':
      return sql`exists (select ${matching(fromRelation(table, filter.relation), filter.filter)})`;
    case 'text': {
      const parts = filter.fields.map((field) => compare(fieldValue(field), 'icontains', filter.text));
      return filterSql(table, { kind: 'or', parts });
    }
    case 'shared': {
      const user = table.builder.parameter('text', ({ caller }) => caller.id);
      const shares = sql`select record_id from objectgate.shares where object = ${table.object.name} and user_id = ${user}`;
      const granted = sql.identifier(`can_${filter.operation}`);
      return sql`(${column(table, table.object.id)}::text in (${shares} and ${granted}))`;
    }
  }
}

function comparisonSql(table: TableRef, { left, op, right }: Comparison): SQL {
  const type = typeOf(left);
  if (op === 'isNull' || op === 'isEmpty') {
    const value = valueSql(table, left);
    const neverNull = left.kind === 'field' && left.field.link !== undefined;
    if (op === 'isNull' && !neverNull) return sql`${value} is null`;
    if (type.list) return sql`coalesce(cardinality(${value}), 0) = 0`;
    if (type.kind === 'text' || type.kind === 'id') return sql`coalesce(${value}, '') = ''`;
    if (type.kind === 'json') return sql`coalesce(${value}, 'null') in ('null', '[]', '{}', '""')`;
    return sql`${value} is null`;
  }
  if (!right) throw new Error(`The operator ${op} needs a right side.`);
  if (op === 'match') return fullText(table, [left], right).matches;
  // Whether the trigram index helps depends on the text.
  const indexed = op === 'icontains' && left.kind === 'field' && left.field.searchable;
  if (indexed) table.builder.planForValues();
  const besideColumn = left.kind === 'field' && left.field.column !== null;
  const operand = right.kind === 'literal' || right.kind === 'dynamic' ? right : undefined;
  // Compare a field as it is output, so that a value that a caller has read finds its record.
  const sideSql = operand && left.kind === 'field' ? valueSql : exactSql;
  const side: RightSide = { builder: table.builder, operand, besideColumn, indexed, sql: () => sideSql(table, right) };
  return type.list ? elementSql(table, left, op, side) : operators[op](sideSql(table, left), side);
}

function elementSql(table: TableRef, list: Expression, op: BinaryOperator, right: RightSide): SQL {
  if (list.kind === 'field' && list.field.link && !table.unsaved) {
    const link = links(table.builder, list.field, list.field.link);
    const own = sql`${link.source} = ${column(table, table.object.id)}`;
    return sql`exists (select from ${link.from} where ${own} and ${operators[op](link.target, right)})`;
  }
  const values = valueSql(table, list);
  if (op === 'eq') return sql`${values} && array[${right.sql()}]`;
  if (op === 'in') return sql`${values} && ${right.sql()}`;
  const element = sql`${sql.identifier(table.builder.alias())}`;
  return sql`exists (select from unnest(${values}) ${element}(value) where ${operators[op](sql`${element}.value`, right)})`;
}

/** Compiles an expression to the value that a caller sees. */
export function valueSql(table: TableRef, expression: Expression): SQL {
  const value = workingSql(table, expression);
  return hasGuardDigits(expression) ? forOutput(value) : value;
}

/** The value to round or compare. */
function exactSql(table: TableRef, expression: Expression): SQL {
  const value = workingSql(table, expression);
  return hasGuardDigits(expression) ? withoutGuardDigits(value) : value;
}

/** With guard digits, these would be slow or print hundreds of decimals. */
const TAKES_OUTPUT: ReadonlySet<FunctionName> = new Set(['toText', 'power', 'sqrt', 'exp', 'ln', 'log10']);

function argumentsSql(table: TableRef, { fn, args }: FunctionCall): SQL[] {
  const argumentSql = carriesGuardDigits(fn) ? workingSql : TAKES_OUTPUT.has(fn) ? valueSql : exactSql;
  const isBase = (index: number): boolean => fn === 'power' && index === 0;
  return args.map((argument, index) => (isBase(index) ? workingSql : argumentSql)(table, argument));
}

/** The value with its guard digits, if it has any. */
function workingSql(table: TableRef, expression: Expression): SQL {
  switch (expression.kind) {
    case 'literal':
    case 'dynamic':
      return table.builder.operand(expression);
    case 'field':
      return fieldSql(table, expression);
    case 'through': {
      const clause = fromRelation(table, expression.relation);
      return sql`(select ${workingSql(clause.table, expression.of)} ${matching(clause, expression.filter)})`;
    }
    case 'aggregate': {
      const clause = fromRelation(table, expression.relation);
      return sql`(select ${aggregateSql(clause.table, expression)} ${matching(clause, expression.filter)})`;
    }
    case 'call':
      return sql`(${callSql(expression, argumentsSql(table, expression), table.builder.features)})`;
    case 'test':
      return sql`(${filterSql(table, expression.filter)} is true)`;
    case 'bucket': {
      const value = valueSql(table, expression.of);
      const moment =
        typeOf(expression.of).kind === 'date' ? sql`${value}::timestamp` : sql`${value} at time zone 'UTC'`;
      return sql`date_trunc(${expression.interval}::text, ${moment})::date`;
    }
    case 'position':
      return table.position ?? sql`0`;
    case 'relevance':
    case 'similarity':
    case 'fusion':
      return scoreSql(table, expression);
  }
}

function fieldSql(table: TableRef, { field, formula = field.expression }: FieldValue): SQL {
  if (formula) {
    if (field.scale === undefined || !isNumeric(field.value)) return workingSql(table, formula);
    return sql`round(${exactSql(table, formula)}::numeric, ${inlineInteger(field.scale)})`;
  }
  if (!field.link || table.unsaved) return column(table, field);
  const link = links(table.builder, field, field.link);
  const own = sql`${link.source} = ${column(table, table.object.id)}`;
  return sql`array(select ${link.target} from ${link.from} where ${own} order by ${link.position})`;
}

/** The measure as a caller sees it. */
export function measureSql(table: TableRef, measure: Measure): SQL {
  if (!measureHasGuardDigits(measure)) return aggregateSql(table, measure);
  // An aggregate that names no column would belong to the subquery of `forOutput`.
  return forOutput(aggregateSql(table, measure, sql` filter (where ${column(table, table.object.id)} is not null)`));
}

function aggregateSql(table: TableRef, measure: Measure, filter: SQL = sql``): SQL {
  const { fn, of, separator } = measure;
  if (!of) return sql`count(*)`;
  const value = (measureHasGuardDigits(measure) ? workingSql : valueSql)(table, of);
  const inOrder = (): SQL => sql`order by ${table.position ?? column(table, table.object.id)}`;
  switch (fn) {
    case 'count':
      return sql`count(${value})`;
    case 'countDistinct':
      return sql`count(distinct ${value})`;
    case 'sum':
      return sql`coalesce(sum(${value})${filter}, 0)`;
    case 'avg':
      return sql`avg(${withGuardDigits(sql`${value}::numeric`)})${filter}`;
    case 'min':
    case 'max':
      return sql`${sql.raw(fn)}(${value})${filter}`;
    case 'median': {
      // The two middle values, since `percentile_cont` would compute with doubles.
      const middle = sql`percentile_disc(0.5) within group`;
      return sql`trim_scale((${middle} (order by ${value}) + ${middle} (order by ${value} desc)) * 0.5)`;
    }
    case 'mode':
      return sql`mode() within group (order by ${value})`;
    case 'stddev':
    case 'variance':
      return sql`trim_scale(${sql.raw(fn)}(${value}))`;
    case 'concat': {
      const between = separator ? table.builder.operand(separator) : sql`', '`;
      return sql`coalesce(string_agg(${displayed(value, of)}, ${between} ${inOrder()}), '')`;
    }
    case 'collect':
      return sql`array_remove(coalesce(array_agg(${value} ${inOrder()}), '{}'), null)`;
    case 'every':
      return sql`coalesce(bool_and(${value} is true), true)`;
    case 'some':
      return sql`coalesce(bool_or(${value}), false)`;
  }
}

/** A value as text, in the API's format. */
function displayed(value: SQL, expression: Expression): SQL {
  const { kind } = typeOf(expression);
  if (kind === 'number') return sql`trim_scale(${value})::text`;
  if (kind === 'datetime') return sql`to_char(${value} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
  return sql`${value}::text`;
}
