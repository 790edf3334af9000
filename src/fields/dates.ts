import { quote } from '../common/values.js';
import { ValueError } from './spec.js';

const DATE = /^(\d{4})-(\d\d)-(\d\d)$/;
const TIME = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/;
export const ISO_DATETIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ]([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)? ?(Z|[+-](?:0\d|1[0-5])(?::?[0-5]\d)?)?)?$/i;

function isCalendarDay(text: string): boolean {
  if (!DATE.test(text) || text.startsWith('0000')) return false;
  const day = new Date(`${text}T00:00:00Z`);
  return !Number.isNaN(day.getTime()) && day.toISOString().startsWith(text);
}

const isoText = (value: unknown): unknown =>
  value instanceof Date && !Number.isNaN(value.getTime()) ? value.toISOString() : value;

/** A `Date` means its day in UTC, which is what `new Date('2031-03-01')` holds. */
export function parseDate(value: unknown): string {
  const iso = isoText(value);
  const text = value instanceof Date && typeof iso === 'string' ? iso.slice(0, 10) : iso;
  // A Date at midnight, after a trip through JSON.
  const day = typeof text === 'string' ? text.replace(/T00:00:00(\.0+)?Z$/, '') : '';
  if (!isCalendarDay(day)) throw new ValueError('type', `must be a date written YYYY-MM-DD, not ${quote(value)}`);
  return day;
}

export function parseTime(value: unknown): string {
  const [, hours, minutes, seconds = '00'] = (typeof value === 'string' && TIME.exec(value)) || [];
  if (!hours) throw new ValueError('type', `must be a time written HH:mm:ss, not ${quote(value)}`);
  return `${hours.padStart(2, '0')}:${minutes}:${seconds}`;
}

/** Text without an offset is UTC. Microseconds are kept, which is why this does not go through `Date` whole. */
export function parseDateTime(value: unknown): string {
  const text = isoText(value);
  const [, day, hours = '00', minutes = '00', seconds = '00', fraction = '', zone = 'Z'] =
    (typeof text === 'string' && ISO_DATETIME.exec(text)) || [];
  if (day && isCalendarDay(day)) {
    const offset = /^z$/i.test(zone) ? 'Z' : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
    const utc = new Date(`${day}T${hours}:${minutes}:${seconds}${offset}`).toISOString();
    if (isCalendarDay(utc.slice(0, 10))) return withFraction(utc.slice(0, 19), fraction);
  }
  throw new ValueError('type', `must be an ISO 8601 date and time such as 2031-03-01T09:30:00Z, not ${quote(value)}`);
}

export function withFraction(seconds: string, fraction: string): string {
  const micros = fraction.padEnd(6, '0').slice(0, 6);
  return `${seconds}.${micros.endsWith('000') ? micros.slice(0, 3) : micros}Z`;
}
