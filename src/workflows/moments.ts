import { laterOnClock } from '../common/time-zones.js';
import { quote } from '../common/values.js';
import { kinds } from '../fields/kinds.js';
import { ValueError } from '../fields/spec.js';
import type { Workflow } from '../model/workflow.js';
import { fault } from './run.js';

/** As HTTP and mail write one, so a webhook may answer with it. */
const HEADER_DATE = /^(\w{3}, )?\d\d? \w{3} \d{4} \d\d:\d\d(:\d\d)? (GMT|UTC?|[+-]\d{4})$/;

/** The end of a duration. Days follow the clocks of the schedule's time zone, so one may have 23 or 25 hours. */
export function endOf({ trigger }: Workflow, ms: number, inDays = false, since = Date.now()): Date {
  const timeZone = trigger.schedule?.timeZone;
  return new Date(inDays && timeZone ? laterOnClock(since, ms, timeZone) : since + ms);
}

/** Read as a datetime field reads it, and never by the time zone of the machine. */
export function momentOf(value: unknown): Date {
  const given = typeof value === 'string' && HEADER_DATE.test(value) ? new Date(value) : value;
  try {
    return new Date(String(kinds.datetime.parse(given)));
  } catch (error) {
    throw error instanceof ValueError ? fault(`${quote(value)} is not a moment to wait for.`) : error;
  }
}
