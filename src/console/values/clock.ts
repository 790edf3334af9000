// Time zone conversions. A `clock` is a wall-clock time, in epoch milliseconds as if it were UTC.
import { DAY_MS, instantsAt, offsetAt } from '../../common/time-zones.js';
import { dateFormat } from './intl.js';

/** `+05:30`, `-4` or `+0530` as milliseconds. */
export function offsetOf(text: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+−-])(\d\d?):?(\d\d)?:?(\d\d)?/.exec(text) ?? [];
  return (sign === '+' ? 1000 : -1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
}

/** Such as `UTC-05:00`. */
export function offsetName(instant: number, timeZone: string | undefined): string {
  const parts = dateFormat('en-US', { timeZone, timeZoneName: 'longOffset' }).formatToParts(instant);
  return `UTC${parts.find(({ type }) => type === 'timeZoneName')?.value.slice(3) || '+00:00'}`;
}

export const clockAt = (instant: number, timeZone: string | undefined): number => instant + offsetAt(instant, timeZone);

export const isoDay = (clock: number): string => new Date(clock).toISOString().slice(0, -14);

export const clockOfDay = (day: string): number => Date.parse(`${day}T00:00Z`);

/** Where a clock change skips midnight, the day starts with that change. */
const startOfDay = (clock: number, timeZone: string | undefined): number =>
  instantsAt(clock, timeZone)[0] ?? clock - offsetAt(clock - DAY_MS, timeZone);

/** The first and the last microsecond of a day. */
export function boundsOfDay(day: string, timeZone: string | undefined): [first: string, last: string] {
  const start = (days: number): number => startOfDay(clockOfDay(day) + days * DAY_MS, timeZone);
  return [new Date(start(0)).toISOString(), new Date(start(1) - 1).toISOString().replace('Z', '999Z')];
}

const DATETIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?)?$/;

/** Parses an API `datetime` (UTC if it has no offset). The fraction is separate, as `Date` lacks microseconds. */
export function splitDateTime(text: string): { instant: number; fraction: string } | undefined {
  const [, day, time = '00:00', fraction = '', offset = 'Z'] = DATETIME.exec(text) ?? [];
  const instant = Date.parse(`${day}T${time}${offset}`);
  return day && !Number.isNaN(instant) ? { instant, fraction: fraction.replace(/0+$/, '') } : undefined;
}

/** The date of a `datetime` in a time zone. */
export function dayAt(text: string, timeZone: string | undefined): string | undefined {
  const parsed = splitDateTime(text);
  return parsed && isoDay(clockAt(parsed.instant, timeZone));
}
