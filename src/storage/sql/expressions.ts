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

/** `from … where …` for the records of a source that pass a filter. */
export function matching(source: FromClause, filter: Predicate): SQL {
  const where = isAlways(filter) ? source.where : sql`${source.where} and ${filterSql(source.scope, filter)}`;
  return sql`from ${source.from} where ${where}`;
}

/** True when the filter holds. Otherwise false or null, which `not` and `test` make two-valued. */
export function filterSql(scope: TableRef, filter: Predicate): SQL {
  switch (filter.kind) {
    case 'and':
    case 'or': {
      if (filter.parts.length === 0) return filter.kind === 'and' ? sql`true` : sql`false`;
      const parts = filter.parts.map((part) => filterSql(scope, part));
      return sql`(${sql.join(parts, sql.raw(` ${filter.kind} `))})`;
    }
    case 'not': {
      const { part } = filter;
      // A plain `not` where null cannot arise keeps anti-joins and indexes usable.
      const neverNull = part.kind === 'some' || (part.kind === 'compare' && part.op === 'isNull');
      return neverNull ? sql`(not ${filterSql(scope, part)})` : sql`(${filterSql(scope, part)} is not true)`;
    }
    case 'compare':
      return sql`(${scoreComparisonSql(scope, filter) ?? comparisonSql(scope, filter)})`;
    case 'some':
      return sql`exists (select ${matching(fromRelation(scope, filter.relation), filter.filter)})`;
    case 'text': {
      const parts = filter.fields.map((field) => compare(fieldValue(field), 'icontains', filter.text));
      return filterSql(scope, { kind: 'or', parts });
    }
    case 'shared': {
      const user = scope.builder.parameter('text', ({ caller }) => caller.id);
      const shares = sql`select record_id from objectgate.shares where object = ${scope.object.name} and user_id = ${user}`;
      const granted = sql.identifier(`can_${filter.operation}`);
      return sql`(${column(scope, scope.object.id)}::text in (${shares} and ${granted}))`;
    }
  }
}

function comparisonSql(scope: TableRef, { left, op, right }: Comparison): SQL {
  const type = typeOf(left);
  if (op === 'isNull' || op === 'isEmpty') {
    const value = valueSql(scope, left);
    const neverNull = left.kind === 'field' && left.field.link !== undefined;
    if (op === 'isNull' && !neverNull) return sql`${value} is null`;
    if (type.list) return sql`coalesce(cardinality(${value}), 0) = 0`;
    if (type.kind === 'text' || type.kind === 'id') return sql`coalesce(${value}, '') = ''`;
    if (type.kind === 'json') return sql`coalesce(${value}, 'null') in ('null', '[]', '{}', '""')`;
    return sql`${value} is null`;
  }
  if (!right) throw new Error(`The operator ${op} needs a right side.`);
  if (op === 'match') return fullText(scope, [left], right).matches;
  // Whether the trigram index helps depends on the text.
  const indexed = op === 'icontains' && left.kind === 'field' && left.field.searchable;
  if (indexed) scope.builder.planForValues();
  const besideColumn = left.kind === 'field' && left.field.column !== null;
  const operand = right.kind === 'literal' || right.kind === 'dynamic' ? right : undefined;
  // A caller finds a record by the value that they were given for its field.
  const sideSql = operand && left.kind === 'field' ? valueSql : exactSql;
  const side: RightSide = { builder: scope.builder, operand, besideColumn, indexed, sql: () => sideSql(scope, right) };
  return type.list ? elementSql(scope, left, op, side) : operators[op](sideSql(scope, left), side);
}

function elementSql(scope: TableRef, list: Expression, op: BinaryOperator, right: RightSide): SQL {
  if (list.kind === 'field' && list.field.link && !scope.unsaved) {
    const link = links(scope.builder, list.field, list.field.link);
    const own = sql`${link.source} = ${column(scope, scope.object.id)}`;
    return sql`exists (select from ${link.from} where ${own} and ${operators[op](link.target, right)})`;
  }
  const values = valueSql(scope, list);
  if (op === 'eq') return sql`${values} && array[${right.sql()}]`;
  if (op === 'in') return sql`${values} && ${right.sql()}`;
  const element = sql`${sql.identifier(scope.builder.alias())}`;
  return sql`exists (select from unnest(${values}) ${element}(value) where ${operators[op](sql`${element}.value`, right)})`;
}

/** The value as a caller sees it. */
export function valueSql(scope: TableRef, expression: Expression): SQL {
  const value = workingSql(scope, expression);
  return hasGuardDigits(expression) ? forOutput(value) : value;
}

/** The value to round or compare. */
function exactSql(scope: TableRef, expression: Expression): SQL {
  const value = workingSql(scope, expression);
  return hasGuardDigits(expression) ? withoutGuardDigits(value) : value;
}

/** These would print hundreds of decimals, or take long over them. */
const TAKES_OUTPUT: ReadonlySet<FunctionName> = new Set(['toText', 'power', 'sqrt', 'exp', 'ln', 'log10']);

function argumentsSql(scope: TableRef, { fn, args }: FunctionCall): SQL[] {
  const argumentSql = carriesGuardDigits(fn) ? workingSql : TAKES_OUTPUT.has(fn) ? valueSql : exactSql;
  const isBase = (index: number): boolean => fn === 'power' && index === 0;
  return args.map((argument, index) => (isBase(index) ? workingSql : argumentSql)(scope, argument));
}

/** The value with its guard digits, if it has any. */
function workingSql(scope: TableRef, expression: Expression): SQL {
  switch (expression.kind) {
    case 'literal':
    case 'dynamic':
      return scope.builder.operand(expression);
    case 'field':
      return fieldSql(scope, expression);
    case 'through': {
      const source = fromRelation(scope, expression.relation);
      return sql`(select ${workingSql(source.scope, expression.of)} ${matching(source, expression.filter)})`;
    }
    case 'aggregate': {
      const source = fromRelation(scope, expression.relation);
      return sql`(select ${aggregateSql(source.scope, expression)} ${matching(source, expression.filter)})`;
    }
    case 'call':
      return sql`(${callSql(expression, argumentsSql(scope, expression), scope.builder.features)})`;
    case 'test':
      return sql`(${filterSql(scope, expression.filter)} is true)`;
    case 'bucket': {
      const value = valueSql(scope, expression.of);
      const moment =
        typeOf(expression.of).kind === 'date' ? sql`${value}::timestamp` : sql`${value} at time zone 'UTC'`;
      return sql`date_trunc(${expression.interval}::text, ${moment})::date`;
    }
    case 'position':
      return scope.position ?? sql`0`;
    case 'relevance':
    case 'similarity':
    case 'fusion':
      return scoreSql(scope, expression);
  }
}

function fieldSql(scope: TableRef, { field, formula = field.expression }: FieldValue): SQL {
  if (formula) {
    if (field.scale === undefined || !isNumeric(field.value)) return workingSql(scope, formula);
    return sql`round(${exactSql(scope, formula)}::numeric, ${inlineInteger(field.scale)})`;
  }
  if (!field.link || scope.unsaved) return column(scope, field);
  const link = links(scope.builder, field, field.link);
  const own = sql`${link.source} = ${column(scope, scope.object.id)}`;
  return sql`array(select ${link.target} from ${link.from} where ${own} order by ${link.position})`;
}

/** The measure as a caller sees it. */
export function measureSql(scope: TableRef, measure: Measure): SQL {
  if (!measureHasGuardDigits(measure)) return aggregateSql(scope, measure);
  // An aggregate that names no column would belong to the subquery of `forOutput`.
  return forOutput(aggregateSql(scope, measure, sql` filter (where ${column(scope, scope.object.id)} is not null)`));
}

function aggregateSql(scope: TableRef, measure: Measure, filter: SQL = sql``): SQL {
  const { fn, of, separator } = measure;
  if (!of) return sql`count(*)`;
  const value = (measureHasGuardDigits(measure) ? workingSql : valueSql)(scope, of);
  const inOrder = (): SQL => sql`order by ${scope.position ?? column(scope, scope.object.id)}`;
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
      const between = separator ? scope.builder.operand(separator) : sql`', '`;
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

/** A value as text, written as the API writes it. */
function displayed(value: SQL, expression: Expression): SQL {
  const { kind } = typeOf(expression);
  if (kind === 'number') return sql`trim_scale(${value})::text`;
  if (kind === 'datetime') return sql`to_char(${value} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
  return sql`${value}::text`;
}
