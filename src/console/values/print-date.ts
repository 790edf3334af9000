// Formats dates and times for a locale. read-date.ts parses them.
import { instantsAt } from '../../common/time-zones.js';
import { clockAt, clockOfDay, isoDay, offsetName, splitDateTime } from './clock.js';
import { cached, dateFormat, inDigitsOf, normalize, type Region } from './intl.js';

/** A date whose parts all differ, for probing a locale's format. */
export const SAMPLE = Date.UTC(2031, 10, 23, 20, 30);
export const ISO_DAY = /^\d{4}-\d\d-\d\d$/;

/** Whether a style writes the whole year and the day in digits, and cannot be taken for ISO 8601 unless it is. */
function isReadable(locale: string | undefined, options: Intl.DateTimeFormatOptions): boolean {
  const format = dateFormat(locale, options);
  const part = (type: string, from = format): string =>
    normalize(from.formatToParts(SAMPLE).find((one) => one.type === type)?.value ?? '', locale);
  const numeric = dateFormat('en', { calendar: format.resolvedOptions().calendar, year: 'numeric', day: 'numeric' });
  const text = normalize(format.format(SAMPLE), locale);
  const hasNumbers = ['year', 'day'].every((type) => part(type) && part(type) === part(type, numeric));
  return hasNumbers && part('month') !== '' && (!ISO_DAY.test(text) || text === isoDay(SAMPLE));
}

export const dayFormat = cached((locale: string | undefined): Intl.DateTimeFormat | undefined => {
  const styles = [{ dateStyle: 'medium' }, { year: 'numeric', month: 'short', day: 'numeric' }] as const;
  const all = [...styles, ...styles.map((style) => ({ ...style, calendar: 'gregory' }))];
  const found = all.find((style) => isReadable(locale, style));
  return found && dateFormat(locale, found);
});

/** Outside this range a short or non-Gregorian year could be misread, so ISO 8601 is used. */
export function isInRange(clock: number, calendar: string): boolean {
  const year = new Date(clock).getUTCFullYear();
  return calendar === 'gregory' ? year >= 1000 && year <= 9999 : year >= 1900 && year <= 2199;
}

const calendarOf = cached((locale: string | undefined) => dayFormat(locale)?.resolvedOptions().calendar ?? '');

export function printDay(day: string, { locale }: Region): string {
  const clock = ISO_DAY.test(day) ? clockOfDay(day) : Number.NaN;
  // Date.parse takes 30 February for a day in March.
  const isPrintable = isInRange(clock, calendarOf(locale)) && isoDay(clock) === day;
  return (isPrintable && dayFormat(locale)?.format(clock)) || day;
}

/** Formats a month or weekday. Reports and the calendar use Gregorian months in every locale. */
export function printPeriod(day: string, options: Intl.DateTimeFormatOptions, { locale }: Region): string {
  const clock = clockOfDay(day);
  return Number.isNaN(clock) ? day : dateFormat(locale, { ...options, calendar: 'gregory' }).format(clock);
}

export const timeFormat = (locale: string | undefined, seconds: boolean): Intl.DateTimeFormat =>
  dateFormat(locale, { timeStyle: seconds ? 'medium' : 'short', calendar: 'gregory' });

function printClock(clock: number, fraction: string, locale: string | undefined): string {
  const format = timeFormat(locale, fraction !== '' || clock % 60_000 !== 0);
  const decimals = fraction && `.${inDigitsOf(locale, fraction)}`;
  const parts = format.formatToParts(clock).map(({ type, value }) => (type === 'second' ? value + decimals : value));
  return parts.join('').replaceAll('\u202f', ' ');
}

const separatorOf = cached((locale: string | undefined): string => {
  const both = dateFormat(locale, { dateStyle: 'medium', timeStyle: 'short' }).format(SAMPLE);
  return both.includes(`${printDay(isoDay(SAMPLE), { locale })},`) ? ', ' : ' ';
});

/** Formats in the user's time zone, with seconds if any. A time that a clock change repeats gets its offset. */
export function printDateTime(text: string, region: Region): string {
  const { locale, timeZone } = region;
  const parsed = splitDateTime(text);
  if (!parsed) return text;
  const clock = clockAt(parsed.instant, timeZone);
  if (!ISO_DAY.test(isoDay(clock)) || isoDay(clock) < '0001') return text;
  const offset = instantsAt(clock, timeZone).length === 1 ? '' : ` ${offsetName(parsed.instant, timeZone)}`;
  return printDay(isoDay(clock), region) + separatorOf(locale) + printClock(clock, parsed.fraction, locale) + offset;
}

/** Uses the 24-hour clock in every locale. */
export const printTime = (time: string): string => time.replace(/^(\d\d:\d\d):00$/, '$1');
