// The dates and times of a workbook as ISO 8601 text. They have no time zone.

import { DAY_MS } from '../../../common/time-zones.js';
import { ValueError } from '../../../fields/spec.js';
import { DAY_ZERO } from '../../spreadsheet.js';
import type { Meaning } from './number-formats.js';

export interface DateSystem {
  /** Days are counted from 1904, and not from 1900. */
  readonly from1904: boolean;
  /** As in LibreOffice: 1900 has no leap day, and negative numbers are earlier days. */
  readonly trueCalendar: boolean;
}

const DAY_ZERO_1904 = Date.UTC(1904, 0, 1);
/** Excel counts a nonexistent 29 February 1900. */
const FALSE_LEAP_DAY = 60;
/** Before this, LibreOffice shows the Julian calendar. */
const START_OF_CALENDAR = Date.UTC(1582, 9, 15);
const END_OF_CALENDAR = Date.UTC(10_000, 0, 1);

const NO_SUCH_DAY = new ValueError('type', 'holds 29 February 1900, a day that only spreadsheets have');
const OUTSIDE = new ValueError('type', "holds a date outside the workbook's calendar; write it as text");

const isoText = (ms: number): string => new Date(ms).toISOString().replace(/(T00:00:00)?\.000Z$|Z$/, '');

/** The hours may exceed 24. */
function clockText(ms: number): string {
  const hours = `${Math.floor(Math.abs(ms) / 3_600_000)}`.padStart(2, '0');
  const time = new Date(Math.abs(ms) % DAY_MS).toISOString();
  const rest = time.slice(13).replace(/(\.000)?Z$/, '');
  return `${ms < 0 ? '-' : ''}${hours}${rest}`;
}

/** Converts a serial day number, to the millisecond: a spreadsheet shows nothing finer. */
export function serialText(serial: number, meaning: Meaning, system: DateSystem): string | ValueError {
  const { from1904, trueCalendar } = system;
  const ms = Math.round(serial * DAY_MS);
  if (!Number.isSafeInteger(ms)) return OUTSIDE;
  const day = Math.floor(ms / DAY_MS);
  const hasDayZero = from1904 || trueCalendar;
  if (meaning === 'duration' || (meaning === 'time' ? day <= 0 : day === 0 && !hasDayZero)) return clockText(ms);
  if (day < 0 && !trueCalendar) return OUTSIDE;
  if (day === FALSE_LEAP_DAY && !hasDayZero) return NO_SUCH_DAY;
  const instant = (from1904 ? DAY_ZERO_1904 : DAY_ZERO) + ms + (day < FALSE_LEAP_DAY && !hasDayZero ? DAY_MS : 0);
  return instant >= START_OF_CALENDAR && instant < END_OF_CALENDAR ? isoText(instant) : OUTSIDE;
}

const ISO_CELL = /^(\d{4}-\d\d-\d\d)?T?(?:(\d\d):(\d\d):(\d\d)(\.\d+)?)?$/;
const ISO_DURATION = /^P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?$/;
const DAYS_ZERO = new Set(['1899-12-30', '1899-12-31', '1904-01-01']);
const MICROSECONDS = '.000000'.length;

const msOf = (hours = '0', minutes = '0', seconds = '0'): number =>
  Math.round(((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000);

/** Normalizes a cell of type `d`. Text that needs no change is left for its field to check. */
export function isoCellText(text: string, meaning: Meaning): string {
  const [isDuration, days = '0', ...clock] = ISO_DURATION.exec(text) ?? [];
  const duration = Number(days) * DAY_MS + msOf(...clock);
  if (isDuration && Number.isSafeInteger(duration)) return clockText(duration);
  const [isDateTime, day, hours, minutes, seconds = '0', fraction = ''] = ISO_CELL.exec(text) ?? [];
  if (!isDateTime) return text;
  const ms = msOf(hours, minutes, seconds + fraction);
  if (!day || (meaning !== 'date' && hours && DAYS_ZERO.has(day))) return clockText(ms);
  if (ms === 0 && !/[1-9]/.test(fraction.slice(0, MICROSECONDS))) return day;
  // Excel writes the noise of its arithmetic: 09:29:59.99999979045242.
  const isNoisy = fraction.length > MICROSECONDS && isoText(Date.parse(day) || 0) === day;
  return isNoisy ? isoText(Date.parse(day) + ms) : text;
}
