// Parses dates and times. Intl has no parser, so this formats the few candidates that the text's numbers allow,
// and picks the one that matches the text. That works for every locale and calendar.
import { DAY_MS, instantsAt } from '../../common/time-zones.js';
import { clockOfDay, isoDay, offsetName, offsetOf } from './clock.js';
import { InputError } from './input-error.js';
import { dateFormat, normalize, type Region } from './intl.js';
import { dayFormat, ISO_DAY, isInRange, printDateTime, printDay, SAMPLE, timeFormat } from './print-date.js';

type Locale = Region['locale'];

const MAX_LENGTH = 120;
/** A year in each Japanese era since 1900. A calendar without eras needs only one. */
const ANCHORS = [2031, 2000, 1950, 1920, 1905].map((year) => Date.UTC(year, 6));

const tokensOf = (text: string): string[] =>
  (text.toLowerCase().match(/\d+|[\p{L}\p{M}]+/gu) ?? []).map((token) => token.replace(/^0+(?=\d)/, ''));

/** Candidate dates whose year and day of the month are among these numbers. */
function daysWith(numbers: readonly number[], calendar: string): number[] {
  const days = numbers.filter((number) => number >= 1 && number <= 31);
  if (calendar === 'gregory') {
    const years = numbers.filter((number) => number >= 1000);
    return years.flatMap((year) => days.flatMap((day) => Array.from({ length: 12 }, (_, n) => Date.UTC(year, n, day))));
  }
  const format = dateFormat('en', { calendar, year: 'numeric', day: 'numeric' });
  const part = (clock: number, type: string): number =>
    Number(format.formatToParts(clock).find((one) => one.type === type)?.value);
  const yearLength = calendar.startsWith('islamic') ? 354.367 : 365.2425;
  // The first year of a Japanese era is a word, and the years before the Republic of China count backwards.
  const estimates = [1, ...numbers].flatMap((year) =>
    ANCHORS.flatMap((anchor) => {
      const [own, next] = [part(anchor, 'year'), part(anchor + 730 * DAY_MS, 'year')];
      return anchor + Math.round((year - own) * Math.sign(next - own) * yearLength) * DAY_MS;
    }),
  );
  const near = estimates.filter((clock) => clock > Date.UTC(1898, 0) && clock < Date.UTC(2202, 0));
  const monthStarts = new Set<number>();
  for (const clock of near) {
    // Steps back one month at a time.
    for (let day = clock + 400 * DAY_MS; day > clock - 400 * DAY_MS; day -= DAY_MS) {
      day -= (part(day, 'day') - 1) * DAY_MS;
      monthStarts.add(day);
    }
  }
  return [...monthStarts].flatMap((start) => days.map((day) => start + (day - 1) * DAY_MS));
}

function daysIn(text: string, locale: Locale): string[] {
  if (ISO_DAY.test(text)) {
    const clock = clockOfDay(text);
    return !Number.isNaN(clock) && isoDay(clock) === text && text >= '0001' ? [text] : [];
  }
  const [usual, tokens] = [dayFormat(locale), tokensOf(text)];
  if (!usual || text.length > MAX_LENGTH) return [];
  const { calendar } = usual.resolvedOptions();
  const numbers = [...new Set(tokens.map(Number).filter(Number.isInteger))];
  const days = [...new Set(daysWith(numbers, calendar))].filter((clock) => isInRange(clock, calendar));
  const written = (formats: readonly Intl.DateTimeFormat[], inAnyOrder = false): string[] => {
    const keyOf = (all: readonly string[]): string => (inAnyOrder ? all.toSorted() : all).join(' ');
    const fits = (clock: number): boolean =>
      formats.some((format) => keyOf(tokensOf(normalize(format.format(clock), locale))) === keyOf(tokens));
    return days.filter(fits).map(isoDay).sort();
  };
  const printed = written([usual]);
  if (printed.length > 0) return printed;
  const withMonth = (month: 'numeric' | 'short' | 'long'): Intl.DateTimeFormat =>
    dateFormat(locale, { calendar, year: 'numeric', month, day: 'numeric' });
  // Nobody puts the day between the year and the month, but 3/1/2026 is in March or in January.
  const yearFirst = /^\d{4}\D+\d\d?\D+\d\d?\D*$/.test(text) && calendar === 'gregory';
  if (yearFirst && tokens.length === 3) return daysIn(tokens.map((token) => token.padStart(2, '0')).join('-'), locale);
  return written([usual, withMonth('numeric'), withMonth('short'), withMonth('long')], true);
}

function oneDay(days: readonly string[], region: Region): string | undefined {
  const [one, other] = days.map((day) => printDay(day, region));
  if (one && other) throw new InputError('This may mean {one} or {other}.', { one, other });
  return days[0];
}

/** Returns `YYYY-MM-DD`, or undefined for a non-date. Throws `InputError` if ambiguous. */
export const findDay = (text: string, region: Region): string | undefined =>
  oneDay(daysIn(normalize(text, region.locale), region.locale), region);

export function readDay(text: string, region: Region): string {
  const day = findDay(text, region);
  if (day) return day;
  throw new InputError('Write a date that exists, like {example}.', { example: printDay(isoDay(SAMPLE), region) });
}

interface TimeOfDay {
  /** Milliseconds since midnight, in whole seconds. */
  readonly clock: number;
  readonly fraction: string;
}

/** Spaces, case, a leading zero and the points of "p.m." do not matter. */
const squeeze = (time: string): string =>
  time
    .toLowerCase()
    .replace(/ |(?<=\p{L})\./gu, '')
    .replace(/^(\D*)0(?=\d)/, '$1');

/** Accepts the 24-hour clock or the locale's format. */
function timeIn(typed: string, locale: Locale): TimeOfDay | undefined {
  const [, start = typed, fraction = '', end = ''] = /^(\D*\d+\D+\d+\D+\d+)[.,](\d+)(\D*)$/.exec(typed) ?? [];
  const text = start + end;
  const [hours, minutes, seconds, ...more] = (text.match(/\d+/g) ?? []).map(Number);
  if (hours === undefined || minutes === undefined || more.length > 0) return undefined;
  if (hours > 23 || minutes > 59 || (seconds ?? 0) > 59) return undefined;
  const at = (hour: number): number => ((hour * 60 + minutes) * 60 + (seconds ?? 0)) * 1000;
  const format = timeFormat(locale, seconds !== undefined);
  const isWritten = (clock: number): boolean => squeeze(normalize(format.format(clock), locale)) === squeeze(text);
  const clock = /^\d\d?(:\d\d){1,2}$/.test(text) ? at(hours) : [at(hours % 12), at((hours % 12) + 12)].find(isWritten);
  return clock === undefined ? undefined : { clock, fraction: fraction.replace(/0+$/, '') };
}

export function readTime(text: string, { locale }: Region): string {
  const time = timeIn(normalize(text, locale), locale);
  if (!time || time.fraction) throw new InputError('Write a time like {example}.', { example: '20:30' });
  return new Date(time.clock).toISOString().slice(11, 19);
}

/** A lone hyphen before digits is an offset only after a time, since it may be part of a date. */
const OFFSET =
  /(?: ?(?:UTC|GMT)|(?<=\d)Z|(?<=\d[:.]\d+(?: ?\p{L}+)? ?)(?=[+-]))([+-](?:0?\d|1[0-5])(?::?[0-5]\d){0,2})?$/iu;

/** Parses a date and a time. Either may contain spaces, so every split is tried. */
function clockIn(text: string, region: Region): TimeOfDay | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const gaps = [...text.matchAll(/,? |(?<=\d)T(?=\d)/gi)];
  for (const { 0: gap, index } of gaps) {
    const time = timeIn(text.slice(index + gap.length), region.locale);
    const day = time && oneDay(daysIn(text.slice(0, index), region.locale), region);
    if (day) return { ...time, clock: clockOfDay(day) + time.clock };
  }
  return undefined;
}

/** Returns ISO 8601 in UTC. Text without an offset is in the user's time zone. */
export function readDateTime(typed: string, region: Region): string {
  const { locale, timeZone } = region;
  const text = normalize(typed, locale);
  const zone = OFFSET.exec(text);
  const found = clockIn(text.slice(0, zone?.index).trimEnd(), region);
  if (!found) {
    const example = printDateTime(new Date(SAMPLE).toISOString(), { locale, timeZone: 'UTC' });
    throw new InputError('Write a date and a time, like {example}.', { example });
  }
  const { clock, fraction } = found;
  if (fraction.length > 6) throw new InputError('{number} has more digits than can be stored.', { number: typed });
  const [instant, later] = zone ? [clock - offsetOf(zone[1] ?? '')] : instantsAt(clock, timeZone);
  if (instant === undefined) throw new InputError('This time does not exist, because the clocks go forward.');
  if (later !== undefined) {
    const offsets = { one: offsetName(instant, timeZone), other: offsetName(later, timeZone) };
    throw new InputError('This time occurs twice, because the clocks go back. Add {one} or {other}.', offsets);
  }
  return new Date(instant).toISOString().replace('000Z', `${fraction.padEnd(fraction.length > 3 ? 6 : 3, '0')}Z`);
}
