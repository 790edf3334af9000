import { badInput, type InputPath } from '../common/errors.js';
import { didYouMean } from '../common/suggest.js';
import { DAY_MS } from '../common/time-zones.js';
import { type Data, own, quote } from '../common/values.js';
import { kinds } from '../fields/kinds.js';
import type { KindName, ValueType } from '../fields/spec.js';
import type { Caller } from '../model/caller.js';
import type { Dynamic } from '../model/expression.js';
import { claimAt } from './claim-path.js';
import { unlessInvalid } from './operands.js';

const USER = '$current_user';
/** The state of a workflow run. Only a workflow's conditions may read it. */
export const RUN = '$run';

/** Returns midnight UTC of a day relative to `now`, in epoch milliseconds. */
type Day = (now: Date) => number;
type DayRange = [first: Day, last: Day];

const daysAway =
  (days: number): Day =>
  (now) =>
    Date.UTC(now.getUTCFullYear(), now.getUTCMonth(), now.getUTCDate() + days);

const today = daysAway(0);
const monday: Day = (now) => today(now) - ((now.getUTCDay() + 6) % 7) * DAY_MS;

function monthsPeriod(months: number): DayRange {
  const firstMonth = (now: Date): number => now.getUTCMonth() - (now.getUTCMonth() % months);
  return [
    (now) => Date.UTC(now.getUTCFullYear(), firstMonth(now), 1),
    (now) => Date.UTC(now.getUTCFullYear(), firstMonth(now) + months, 0),
  ];
}

/** 29 February falls back to the 28th. */
const aYearAgo: Day = (now) => {
  const [year, month] = [now.getUTCFullYear() - 1, now.getUTCMonth()];
  return Math.min(Date.UTC(year, month, now.getUTCDate()), Date.UTC(year, month + 1, 0));
};

const periods: Record<string, DayRange> = {
  week: [monday, (now) => monday(now) + 6 * DAY_MS],
  month: monthsPeriod(1),
  quarter: monthsPeriod(3),
  year: monthsPeriod(12),
};

const ranges: Record<string, DayRange> = {
  $today: [today, today],
  $current_date: [today, today],
  $yesterday: [daysAway(-1), daysAway(-1)],
  $tomorrow: [daysAway(1), daysAway(1)],
  $last_7_days: [daysAway(-7), today],
  $last_30_days: [daysAway(-30), today],
  $last_90_days: [daysAway(-90), today],
  $last_12_months: [aYearAgo, today],
  $next_7_days: [today, daysAway(7)],
  $next_30_days: [today, daysAway(30)],
};

/** An instant as canonical datetime text. */
type Instant = (now: Date) => string;

const startOf =
  (day: Day): Instant =>
  (now) =>
    new Date(day(now)).toISOString();
const endOf =
  (day: Day): Instant =>
  (now) =>
    `${startOf(day)(now).slice(0, 10)}T23:59:59.999999Z`;

const instants = new Map<string, Instant>([
  ['$now', (now) => now.toISOString()],
  ['$current_timestamp', (now) => now.toISOString()],
]);
for (const [name, [first, last]] of Object.entries(periods)) {
  instants.set(`$start_of_${name}`, startOf(first)).set(`$end_of_${name}`, endOf(last));
}
for (const [name, [first, last]] of Object.entries(ranges)) {
  // As a single value, a range means its far edge: `due <= $next_7_days` reaches a week ahead.
  instants.set(name, name.startsWith('$next_') ? endOf(last) : startOf(first));
  instants.set(`${name}.start`, startOf(first)).set(`${name}.end`, endOf(last));
}

const clockParts = new Map<string, (now: Date) => number>([
  ['$year', (now) => now.getUTCFullYear()],
  ['$month', (now) => now.getUTCMonth() + 1],
  ['$day', (now) => now.getUTCDate()],
  ['$hour', (now) => now.getUTCHours()],
  ['$minute', (now) => now.getUTCMinutes()],
  ['$second', (now) => now.getUTCSeconds()],
]);

/** Whether a value from metadata is dynamic, like `$today`. `$5` and `$$name` are not. */
export const looksDynamic = (value: unknown): value is string => typeof value === 'string' && /^\$[a-z_]/i.test(value);

export const isClaim = (name: string): boolean => name === USER || name.startsWith(`${USER}.`);

const isRunState = (name: string): boolean => name.startsWith(`${RUN}.`);

/** A claim or a run's state takes the type of what it is compared with. */
export const isUntyped = (name: string): boolean => isClaim(name) || isRunState(name);

/** The names of the first and last instant of a value that spans days, such as `$last_7_days`. */
export function rangeOf(value: unknown): [start: string, end: string] | undefined {
  return typeof value === 'string' && own(ranges, value) ? [`${value}.start`, `${value}.end`] : undefined;
}

/** Parses a dynamic value such as `$today`. Throws if it is unknown or can never have this type. */
export function dynamicOperand(
  name: string,
  type: ValueType,
  { path = [], inWorkflow }: { readonly path?: InputPath; readonly inWorkflow?: boolean } = {},
): Dynamic {
  if (isClaim(name) || (inWorkflow && isRunState(name))) {
    if (name.split('.').includes('')) throw badInput(`${quote(name)} lacks the name of a claim.`, path);
  } else if (instants.has(name) || clockParts.has(name)) {
    const fitting: KindName[] = instants.has(name) ? ['date', 'datetime', 'time'] : ['number', 'decimal', 'text'];
    if (!fitting.includes(type.kind)) throw badInput(`${name} cannot stand for a value of type ${type.kind}.`, path);
  } else {
    const [head = name] = name.split('.', 1);
    const hint = didYouMean(head, [USER, ...instants.keys(), ...clockParts.keys()]);
    throw badInput(`${quote(name)} is not a dynamic value.${hint} Write $$ for text that starts with $.`, path);
  }
  return { kind: 'dynamic', type, name };
}

/** Evaluates a dynamic operand to its canonical value. Null if the claim is missing or has the wrong type. */
export function resolveDynamic({ name, type }: Dynamic, caller: Caller, now: Date, runState?: Data): unknown {
  const instant = instants.get(name)?.(now);
  if (instant !== undefined) {
    const value = type.kind === 'date' ? instant.slice(0, 10) : type.kind === 'time' ? instant.slice(11, 19) : instant;
    return type.list ? [value] : value;
  }
  const value = isClaim(name)
    ? claimOf(caller, name.slice(USER.length + 1))
    : (clockParts.get(name)?.(now) ?? claimAt(runState, name.slice(RUN.length + 1)));
  if (value === undefined || value === null) return null;
  const cast = (item: unknown): unknown => castClaim(item, type.kind);
  return unlessInvalid(() => (type.list ? [value].flat().map(cast) : cast(value))) ?? null;
}

function claimOf({ id, roles, claims }: Caller, path: string): unknown {
  if (path === '' || path === 'id') return id;
  if (path === 'roles') return roles;
  if (path === 'role') return roles[0];
  return claimAt(claims, path);
}

function castClaim(value: unknown, kind: KindName): unknown {
  if (kind === 'text' && typeof value === 'number') return String(value);
  return kind === 'number' && typeof value === 'string' ? kinds.number.fromText(value) : kinds[kind].parse(value);
}
