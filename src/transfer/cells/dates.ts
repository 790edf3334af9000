import { instantsAt } from '../../common/time-zones.js';
import { quote } from '../../common/values.js';
import { parseDate, parseDateTime, parseTime } from '../../fields/dates.js';
import { ValueError } from '../../fields/spec.js';

export type DateOrder = 'dmy' | 'mdy' | 'ymd';

export interface DateStyle {
  /** If absent, an ambiguous date is rejected. */
  readonly order?: DateOrder;
  /** Some date in the file has the month first, so dots do not settle the order. */
  readonly mayBeMonthFirst?: boolean;
  /** Start of the 100-year window for two-digit years. */
  readonly firstYear?: number;
  /** The zone of times without an offset. */
  readonly zone?: string;
  /** Called when a default is used because `firstYear` or `zone` is missing. */
  onDefault?(missing: 'firstYear' | 'zone', text: string, value: string): void;
}

type Day = readonly [year: string, month: string, day: string];

const ISO_START = /^\d{4}-\d\d-\d\d(T|$)/;
const YEAR_FIRST = /^(\d{4})\s?[-/.年]\s?(\d\d?)\s?[-/.月]\s?(\d\d?)[日.]?$|^(\d{4})(\d\d)(\d\d)$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const SHORT_YEAR_FIRST = /^(\d\d)([-/.]) ?(\d\d?)\2 ?(\d\d?)$/;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|er|\.)?[ /-]?(?:of |de )?(\p{L}+)\.?,?[ /-]?(?:de )?(\d{4}|\d\d)$/iu;
const NAME_THEN_DAY = /^(\p{L}+)\.?[ /-](\d\d?)(?:st|nd|rd|th)?,?[ /-](\d{4}|\d\d)$/iu;
const CLOCK = /^(\d\d?)(?::(\d\d)(?::(\d\d)([.,]\d+)?)?)? ?(?:([ap])\.?m\.?)?$/i;
const WITH_CLOCK = /^(.+?)(?:,? (?:at )?|T)(\d\d?:[\d:.,]+(?: ?[ap]\.?m\.?)?) ?(Z|UTC|GMT)? ?([+-][\d:]{2,5})?$/i;
const MAX_DATE_LENGTH = 80;
/** As in POSIX, 69 is 1969 and 68 is 2068. */
const FIRST_YEAR = 1969;
const MONTH_LANGUAGES = ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl'];

let monthNames: (readonly [name: string, month: number])[] | undefined;

/** Finds a month by its name or a unique prefix. */
function monthNamed(text: string): string | undefined {
  monthNames ??= MONTH_LANGUAGES.flatMap((language) => {
    const { format } = new Intl.DateTimeFormat(language, { month: 'long', timeZone: 'UTC' });
    return Array.from({ length: 12 }, (_, index) => [format(Date.UTC(2000, index)).toLowerCase(), index + 1] as const);
  });
  const start = text.toLowerCase();
  const [month, other] = new Set(monthNames.filter(([name]) => name.startsWith(start)).map(([, number]) => number));
  return start.length >= 3 && month && !other ? String(month) : undefined;
}

function splitClock(text: string): [day: string, clock?: string, offset?: string] {
  const tidy = text.length > MAX_DATE_LENGTH ? '' : text.normalize('NFKC').replace(/\s+/g, ' ').trim();
  const [, day = tidy, clock, utc, offset] = WITH_CLOCK.exec(tidy) ?? [];
  return [day.replace(WEEKDAY, ''), clock, offset ?? (utc && 'Z')];
}

/** Infers the order from a number above 12. */
export function inferDateOrder(text: string): DateOrder | undefined {
  if (ISO_START.test(text)) return undefined;
  const [, first, , second] = YEAR_LAST.exec(splitClock(text)[0]) ?? [];
  const [dayFirst, daySecond] = [Number(first) > 12, Number(second) > 12];
  return dayFirst === daySecond ? undefined : dayFirst ? 'dmy' : 'mdy';
}

function dayIn(text: string, style: DateStyle): Day | undefined {
  const [year, month, day] = YEAR_FIRST.exec(text)?.slice(1).filter(Boolean) ?? [];
  if (year && month && day) return [year, month, day];
  if (style.order === 'ymd') {
    const [, shortYear, , itsMonth, itsDay] = SHORT_YEAR_FIRST.exec(text) ?? [];
    if (shortYear && itsMonth && itsDay) return [shortYear, itsMonth, itsDay];
    if (YEAR_LAST.test(text)) return undefined;
  }
  const [, first, separator, second, last] = YEAR_LAST.exec(text) ?? [];
  if (first && second && last) {
    // Dates with dots normally put the day first.
    const plainly =
      (separator === '.' && !style.mayBeMonthFirst) || Number(first) === Number(second) ? 'dmy' : undefined;
    const order = style.order ?? inferDateOrder(text) ?? plainly;
    if (order) return order === 'dmy' ? [last, second, first] : [last, first, second];
    if (Number(first) > 12) return undefined;
    const choice = 'say --date-order dmy or --date-order mdy';
    throw new ValueError('ambiguous', `holds ${quote(text)}, where day and month could be either way round; ${choice}`);
  }
  const [, number, name = '', end] = DAY_THEN_NAME.exec(text.replace(NAME_THEN_DAY, '$2 $1 $3')) ?? [];
  const named = monthNamed(name);
  if (!number || !named || !end) return undefined;
  const startsWithYear = style.order === 'ymd' && /^\d\d[ /-]?\p{L}+\.?[ /-]?\d\d$/u.test(text);
  return startsWithYear ? [number, named, end] : [end, named, number];
}

function isoDayIn(text: string, style: DateStyle): string | undefined {
  const [year, month, day] = dayIn(text, style) ?? [];
  if (!year || !month || !day) return undefined;
  const rest = `${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  if (year.length > 2) return `${year}-${rest}`;
  const { firstYear = FIRST_YEAR } = style;
  const iso = `${firstYear + ((Number(year) + 100 - (firstYear % 100)) % 100)}-${rest}`;
  if (style.firstYear === undefined) style.onDefault?.('firstYear', text, iso);
  return iso;
}

function isoClock(text: string): string | undefined {
  const [, hours, minutes, seconds = '00', fraction = '', half] = CLOCK.exec(text) ?? [];
  if (!hours || (half ? Number(hours) > 12 : !minutes)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  return `${`${hour}`.padStart(2, '0')}:${minutes ?? '00'}:${seconds}${fraction.replace(',', '.')}`;
}

/** The error quotes the original text, not its ISO form. */
function parseIso(parse: (iso: unknown) => string, iso: string | undefined, message: () => string): string {
  try {
    return parse(iso);
  } catch (error) {
    throw error instanceof ValueError ? new ValueError('type', message()) : error;
  }
}

const FIRST_PARTS: Readonly<Record<DateOrder, string>> = { dmy: 'day', mdy: 'month', ymd: 'year' };

const inOrder = (day: string, { order }: DateStyle): string =>
  order && YEAR_LAST.test(day) ? ` with the ${FIRST_PARTS[order]} first` : ' such as 2031-03-01';

export function readDateCell(text: string, style: DateStyle): string {
  const [day, clock] = splitClock(text);
  const found = isoDayIn(day, style);
  if (found && clock && /[1-9]/.test(isoClock(clock) ?? '1')) {
    throw new ValueError('type', `must be a date without a time of day, not ${quote(text)}`);
  }
  return parseIso(parseDate, found, () => `must be a date${inOrder(day, style)}, not ${quote(text)}`);
}

/** `asUtc` is the zone's wall-clock time. Its fraction of a second stays text, since `Date` would truncate it. */
function inZone(asUtc: string, zone: string, text: string): string {
  const [seconds, fraction] = asUtc.split('.');
  const [instant, other] = instantsAt(Date.parse(`${seconds}Z`), zone);
  if (instant === undefined) throw new ValueError('type', `holds ${quote(text)}, which the clocks skip in ${zone}`);
  if (other === undefined) return new Date(instant).toISOString().replace(/000Z$/, fraction ?? '000Z');
  throw new ValueError('ambiguous', `holds ${quote(text)}, which comes twice in ${zone}; add its offset`);
}

export function readDateTimeCell(text: string, style: DateStyle): string {
  const [day, clock = '00:00', offset] = splitClock(text);
  const found = isoDayIn(day, style);
  const iso = found && `${found}T${isoClock(clock)}${offset ?? 'Z'}`;
  const value = parseIso(
    parseDateTime,
    iso,
    () => `must be a date${inOrder(day, style)} and a time, not ${quote(text)}`,
  );
  if (offset) return value;
  if (style.zone) return inZone(value, style.zone, text);
  style.onDefault?.('zone', text, value);
  return value;
}

export const readTimeCell = (text: string): string =>
  parseIso(parseTime, isoClock(text.normalize('NFKC')), () => `must be a time such as 09:30, not ${quote(text)}`);
