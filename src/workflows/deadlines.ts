import { addWallTime } from '../common/time-zones.js';
import { quote } from '../common/values.js';
import { kinds } from '../fields/kinds.js';
import { ValueError } from '../fields/spec.js';
import type { Workflow } from '../model/workflow.js';
import { stepError } from './run.js';

/** The date format of HTTP and mail, which a webhook may return. */
const HEADER_DATE = /^(\w{3}, )?\d\d? \w{3} \d{4} \d\d:\d\d(:\d\d)? (GMT|UTC?|[+-]\d{4})$/;

/** The end of a duration. Days follow the clocks of the schedule's time zone, so one may have 23 or 25 hours. */
export function deadlineOf({ trigger }: Workflow, ms: number, inDays = false, since = Date.now()): Date {
  const timeZone = trigger.schedule?.timeZone;
  return new Date(inDays && timeZone ? addWallTime(since, ms, timeZone) : since + ms);
}

/** Parses a value as a datetime field does, never in the machine's time zone. */
export function momentOf(value: unknown): Date {
  const given = typeof value === 'string' && HEADER_DATE.test(value) ? new Date(value) : value;
  try {
    return new Date(String(kinds.datetime.parse(given)));
  } catch (error) {
    throw error instanceof ValueError ? stepError(`${quote(value)} is not a moment to wait for.`) : error;
  }
}
