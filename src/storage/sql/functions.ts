import { scalar, type ValueType } from '../../fields/spec.js';
import { type FunctionCall, typeOf } from '../../model/expression.js';
import type {
  ChoiceFunction,
  CollectionFunction,
  DateFunction,
  FunctionName,
  NumberFunction,
  TextFunction,
} from '../../model/functions.js';
import type { DatabaseFeatures } from '../connection/database.js';
import { type SQL, sql } from '../drizzle.js';
import { bind } from './bind.js';
import {
  boundedProduct,
  forOutput,
  hasGuardDigits,
  unlessZero,
  withGuardDigits,
  withoutGuardDigits,
} from './guard-digits.js';
import { commaList } from './tables.js';

// Two rules hold throughout. A bad value yields null, never an error. And an argument's SQL appears once, or nesting
// would double the statement at each level: use `bind` to read an argument twice.

interface Arguments {
  readonly a: SQL;
  readonly b: SQL;
  readonly c: SQL;
  readonly all: SQL[];
  /** The first argument's type. */
  readonly type: ValueType;
  /** Which of the arguments come with guard digits. */
  readonly guarded: readonly boolean[];
  readonly features: DatabaseFeatures;
}

type FunctionTable<Name extends FunctionName> = Readonly<Record<Name, (args: Arguments) => SQL>>;

const MAX_DOUBLE = '1.7976931348623158e308';
/** Stored values choose these lengths, so a small record must not be able to ask for a huge result. */
const MAX_PADDED_LENGTH = sql.raw('10000');
const MAX_GROWTH = sql.raw('1000000');
/** Just outside the years 1 to 9999, in seconds since 1970. */
const BEFORE_YEAR_ONE = '-62135596800.000001';
const YEAR_TEN_THOUSAND = '253402300800';

const constant = (text: string): SQL => sql.raw(`'${text}'`);
const WHITESPACE = constant(' \t\n\v\f\r\u00a0\u2028\u2029\u3000\ufeff');
const NUMBER_TEXT = constant('^[+-]?(?:[0-9]{1,255}(?:[.][0-9]{0,255})?|[.][0-9]{1,255})(?:[eE][+-]?[0-9]{1,3})?$');
const MOMENT_TEXT = constant(
  '^(?!0000)([0-9]{4})-(0[1-9]|1[0-2])-([0-3][0-9])' +
    '(?:[T ]([01][0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9](?:[.][0-9]{1,9})?))?' +
    ' ?(?:Z|([+-])(0[0-9]|1[0-5])(?::?([0-5][0-9]))?)?)?$',
);

/** Null unless strictly between the bounds. `greatest` turns null into the lower bound, and so back into null. */
function between(value: SQL, low: string, high: string): SQL {
  const [from, to] = [sql.raw(low), sql.raw(high)];
  return sql`nullif(nullif(least(greatest(${value}, ${from}), ${to}), ${from}), ${to})`;
}

const finite = (value: SQL): SQL => between(value, `-${MAX_DOUBLE}`, MAX_DOUBLE);
const digits = (count: SQL): SQL => sql`${between(sql`trunc(${count})`, '-101', '101')}::int`;
/** As in JavaScript, a missing position is 0. */
const position = (value: SQL): SQL => sql`least(greatest(trunc(coalesce(${value}, 0)), -1e9), 1e9)::int`;
const utc = (value: SQL, { kind }: ValueType): SQL =>
  kind === 'datetime' ? sql`(${value} at time zone 'UTC')` : value;
const jsonText = (value: SQL): SQL => sql`(${value} #>> '{}')`;

const choices: FunctionTable<ChoiceFunction> = {
  case: ({ all }) => {
    const keyword = (index: number): string => (index === all.length - 1 ? 'else' : index % 2 ? 'then' : 'when');
    return sql`case ${sql.join(all.map((arg, index) => sql`${sql.raw(keyword(index))} ${arg} `))}end`;
  },
  coalesce: ({ all }) => sql`coalesce(${commaList(all)})`,
  truthy: ({ a, type, guarded }) => {
    if (guarded[0]) return unlessZero(a);
    if (type.list) return sql`nullif(${a}, '{}')`;
    if (type.kind === 'json') return sql`nullif(nullif(nullif(nullif(${a}, 'null'), 'false'), '0'), '""')`;
    return sql`nullif(${a}, ${sql.raw(type.kind === 'text' ? "''" : type.kind === 'boolean' ? 'false' : '0')})`;
  },
  greatest: ({ all }) => sql`greatest(${commaList(all)})`,
  least: ({ all }) => sql`least(${commaList(all)})`,
  same: ({ a }) => a,
};

const divisor = ({ b, guarded }: Arguments): SQL => (guarded[1] ? unlessZero(b) : sql`nullif(${b}, 0)`);

/** The remainder, with the quotient rounded by `trunc` or `floor`. */
function remainder(args: Arguments, whole: 'trunc' | 'floor'): SQL {
  const values = { x: args.a, y: divisor(args) };
  if (args.guarded.includes(true)) {
    const quotient = withoutGuardDigits(sql`${withGuardDigits(sql`arg.x`)} / arg.y`);
    return bind(values, sql`arg.x - arg.y * ${sql.raw(whole)}(${quotient})`);
  }
  return whole === 'trunc'
    ? sql`mod(${values.x}, ${values.y})`
    : bind(values, sql`mod(mod(arg.x, arg.y) + arg.y, arg.y)`);
}

/** PostgreSQL 15 gives a whole power no more decimals than its base has, or 16, hence the padding. */
function power({ a, b, guarded }: Arguments): SQL {
  const of = (base: SQL): SQL => sql`case when arg.x = 0 then case when arg.y > 0 then 0 when arg.y = 0 then 1 end
    when arg.x < 0 and arg.y <> trunc(arg.y) then null
    when arg.y * log(abs(arg.x)) < -324 then 0
    when arg.y * log(abs(arg.x)) < 308.25 then trim_scale(power(${base} + 0e-60, arg.y)) end`;
  if (!guarded[0]) return bind({ x: a, y: b }, of(sql`arg.x`));
  // Only a whole power uses the guard digits: a logarithm would take long over them.
  const base = sql`case when arg.y = trunc(arg.y) and abs(arg.y) <= 10000 then arg.guarded else arg.x end`;
  const inner = bind({ x: forOutput(sql`arg.x`), guarded: sql`arg.x`, y: sql`arg.y` }, of(base));
  return bind({ x: a, y: b }, inner);
}

const numbers: FunctionTable<NumberFunction> = {
  add: ({ a, b }) => sql`${a} + ${b}`,
  subtract: ({ a, b }) => sql`${a} - ${b}`,
  multiply: ({ a, b, guarded }) => finite(guarded.every(Boolean) ? boundedProduct(sql`${a} * ${b}`) : sql`${a} * ${b}`),
  divide: (args) => finite(sql`${withGuardDigits(args.a)} / ${divisor(args)}`),
  modulo: (args) => remainder(args, 'trunc'),
  flooredModulo: (args) => remainder(args, 'floor'),
  power,
  abs: ({ a }) => sql`abs(${a})`,
  sign: ({ a }) => sql`sign(${a})`,
  floor: ({ a }) => sql`floor(${a})`,
  ceil: ({ a }) => sql`ceil(${a})`,
  trunc: ({ a }) => sql`trunc(${a})`,
  round: ({ a, b }) => sql`round(${a}, ${digits(b)})`,
  sqrt: ({ a }) => bind({ x: a }, sql`case when arg.x >= 0 then trim_scale(sqrt(arg.x + 0e-20)) end`),
  exp: ({ a }) =>
    bind({ x: a }, sql`case when arg.x < -746 then 0 when arg.x < 709.78 then trim_scale(exp(arg.x)) end`),
  ln: ({ a }) => sql`trim_scale(ln(${between(a, '0', MAX_DOUBLE)}))`,
  log10: ({ a }) => sql`trim_scale(log(${between(a, '0', MAX_DOUBLE)}))`,
  toNumber: ({ a, type }) =>
    type.kind === 'boolean'
      ? sql`${a}::int::numeric`
      : finite(sql`substring(btrim(${a}, ${WHITESPACE}) from ${NUMBER_TEXT})::numeric`),
};

function toText({ a, type }: Arguments): SQL {
  switch (type.kind) {
    case 'number':
    case 'decimal':
      return sql`trim_scale(${a})::text`;
    case 'date':
      return sql`to_char(${a}::timestamp, 'YYYY-MM-DD')`;
    case 'datetime':
      return sql`to_char(${utc(a, type)}, 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
    case 'json':
      return jsonText(a);
    default:
      return sql`${a}::text`;
  }
}

const cased = ({ a, features }: Arguments): SQL => sql`${a} collate ${sql.identifier(features.caseCollation)}`;

function padded({ a, b, c }: Arguments, join: (padding: SQL) => SQL): SQL {
  const padding = sql`rpad('', arg.n - length(arg.s), arg.fill)`;
  return bind(
    { s: a, n: position(b), fill: c },
    sql`case when arg.n <= ${MAX_PADDED_LENGTH} then ${join(padding)} end`,
  );
}

const fromEitherEnd = (index: SQL): SQL =>
  sql`(case when ${index} < 0 then greatest(length(arg.s) + ${index}, 0) else ${index} end)`;

const texts: FunctionTable<TextFunction> = {
  toText,
  toFixed: ({ a, b }) => sql`round(${a}, ${digits(b)})::text`,
  concat: ({ all }) =>
    sql.join(
      all.map((part) => sql`coalesce(${part}, '')`),
      sql` || `,
    ),
  upper: (args) => sql`upper(${cased(args)})`,
  lower: (args) => sql`lower(${cased(args)})`,
  trim: ({ a }) => sql`btrim(${a}, ${WHITESPACE})`,
  trimStart: ({ a }) => sql`ltrim(${a}, ${WHITESPACE})`,
  trimEnd: ({ a }) => sql`rtrim(${a}, ${WHITESPACE})`,
  substring: ({ a, b, c }) =>
    bind(
      { s: a, i: sql`greatest(${position(b)}, 0)`, j: sql`greatest(${position(c)}, 0)` },
      sql`substr(arg.s, least(arg.i, arg.j) + 1, abs(arg.j - arg.i))`,
    ),
  slice: ({ a, b, c }) =>
    bind(
      { s: a, i: position(b), j: position(c) },
      sql`substr(left(arg.s, ${fromEitherEnd(sql`arg.j`)}), ${fromEitherEnd(sql`arg.i`)} + 1)`,
    ),
  right: ({ a, b }) => sql`right(${a}, greatest(${position(b)}, 0))`,
  indexOf: ({ a, b }) => sql`(strpos(${a}, ${b}) - 1)::numeric`,
  replace: ({ a, b, c }) =>
    bind(
      { s: a, was: sql`coalesce(${b}, '')`, becomes: sql`coalesce(${c}, '')` },
      sql`case when arg.was = '' or strpos(arg.s, arg.was) = 0 then arg.s
        else overlay(arg.s placing arg.becomes from strpos(arg.s, arg.was) for length(arg.was)) end`,
    ),
  replaceAll: ({ a, b, c }) =>
    bind(
      { s: a, was: sql`coalesce(${b}, '')`, becomes: sql`coalesce(${c}, '')` },
      sql`case when arg.was = '' then arg.s
        when (length(arg.s) - length(replace(arg.s, arg.was, '')))::bigint / length(arg.was)
          * (length(arg.becomes) - length(arg.was)) <= ${MAX_GROWTH} then replace(arg.s, arg.was, arg.becomes) end`,
    ),
  padStart: (args) => padded(args, (padding) => sql`${padding} || arg.s`),
  padEnd: (args) => padded(args, (padding) => sql`arg.s || ${padding}`),
  split: ({ a, b }) => sql`string_to_array(${a}, nullif(${b}, ''))`,
};

/** A cast would raise an error on a day such as 30 February, so the parts are added up. */
function epochOfText(text: SQL): SQL {
  const day = sql`(make_date(arg.m[1]::int, arg.m[2]::int, 1) + (arg.m[3]::int - 1))`;
  const part = (index: number): SQL => sql.raw(`coalesce(arg.m[${index}]::numeric, 0)`);
  return bind(
    { m: sql`regexp_match(btrim(${text}, ${WHITESPACE}), ${MOMENT_TEXT})` },
    sql`case when extract(day from ${day}) = arg.m[3]::int
      then extract(epoch from ${day}) + ${part(4)} * 3600 + ${part(5)} * 60 + ${part(6)}
        - (case when arg.m[7] = '-' then -1 else 1 end) * (${part(8)} * 3600 + ${part(9)} * 60) end`,
  );
}

const inCalendar = (seconds: SQL): SQL => between(sql`round(${seconds}, 6)`, BEFORE_YEAR_ONE, YEAR_TEN_THOUSAND);
const dateAt = (seconds: SQL): SQL => sql`date '1970-01-01' + floor(${inCalendar(seconds)} / 86400)::int`;

const datePart =
  (part: string) =>
  ({ a, type }: Arguments): SQL =>
    sql`floor(extract(${sql.raw(part)} from ${type.kind === 'date' ? sql`${a}::timestamp` : utc(a, type)}))`;

const dates: FunctionTable<DateFunction> = {
  epoch: ({ a, type }) => (type.kind === 'text' ? epochOfText(a) : sql`extract(epoch from ${a})`),
  dateAt: ({ a }) => dateAt(a),
  // Through text, because `to_timestamp` takes a double, which drops microseconds in distant years.
  datetimeAt: ({ a }) =>
    sql`(timestamp '1970-01-01' + (${inCalendar(a)}::text || ' seconds')::interval) at time zone 'UTC'`,
  makeDate: ({ a, b, c }) =>
    bind(
      { months: sql`${between(sql`trunc(${a}) * 12 + trunc(${b}) - 1`, '11', '120000')}::int`, days: sql`trunc(${c})` },
      dateAt(sql`extract(epoch from make_date(arg.months / 12, mod(arg.months, 12) + 1, 1)) + (arg.days - 1) * 86400`),
    ),
  year: datePart('year'),
  month: datePart('month'),
  day: datePart('day'),
  weekday: datePart('dow'),
  hour: datePart('hour'),
  minute: datePart('minute'),
  second: datePart('second'),
};

const collections: FunctionTable<CollectionFunction> = {
  length: ({ a, type }) => {
    if (type.kind !== 'json') return sql`coalesce(${sql.raw(type.list ? 'cardinality' : 'length')}(${a}), 0)::numeric`;
    return bind(
      { j: a },
      sql`(case coalesce(jsonb_typeof(arg.j), 'null') when 'array' then jsonb_array_length(arg.j)
        when 'string' then length(${jsonText(sql`arg.j`)}) when 'null' then 0
        else case when jsonb_typeof(arg.j -> 'length') = 'number' then (arg.j -> 'length')::numeric end end)::numeric`,
    );
  },
  element: ({ a, b, type }) => {
    const index = sql`${between(sql`floor(${b})`, '-1', '1e9')}::int`;
    if (type.list) return sql`${a}[${index} + 1]`;
    return type.kind === 'json'
      ? sql`nullif(${a} -> ${index}, 'null')`
      : sql`nullif(substr(${a}, ${index} + 1, 1), '')`;
  },
  property: ({ a, b }) => sql`nullif(${a} -> ${b}, 'null')`,
  pick: ({ a, b }) => sql`(select jsonb_object_agg(key, value) from jsonb_each(${a}) where key = any(${b}::text[]))`,
  join: ({ a, b, type }) => {
    if (type.list) return sql`coalesce(array_to_string(${a}, coalesce(${b}, '')), '')`;
    return bind(
      { j: a, separator: sql`coalesce(${b}, '')` },
      sql`array_to_string(array(select jsonb_array_elements_text(
        case when jsonb_typeof(arg.j) = 'array' then arg.j end)), arg.separator, '')`,
    );
  },
};

const functions: FunctionTable<FunctionName> = { ...choices, ...numbers, ...texts, ...dates, ...collections };

export function callSql(call: FunctionCall, args: SQL[], features: DatabaseFeatures): SQL {
  const types = call.args.map(typeOf);
  const all = args.map((arg, index) => {
    const { kind, list } = types[index] ?? call.type;
    // An adopted column may be an integer or a float, which divide and overflow differently.
    return !list && (kind === 'number' || kind === 'decimal') ? sql`((${arg})::numeric)` : sql`(${arg})`;
  });
  const [a = sql`null`, b = sql`null`, c = sql`null`] = all;
  const guarded = call.args.map(hasGuardDigits);
  const result = functions[call.fn]({ a, b, c, all, type: types[0] ?? scalar('text'), guarded, features });
  return call.type.kind === 'text' ? sql`((${result}) collate "C")` : sql`(${result})`;
}
