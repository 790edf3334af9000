import { createRequire } from 'node:module';
import type { CronExpression } from 'cron-parser';
import { messageOf } from '../common/errors.js';

export function isTimeZone(timeZone: string | undefined): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}

let parser: typeof import('cron-parser') | undefined;

/** The times of a line after `currentDate`, on a clock that never changes. */
export function parseCron(cron: string, currentDate = new Date()): CronExpression {
  // Loaded on first use, since most apps schedule nothing.
  parser ??= createRequire(import.meta.url)('cron-parser') as typeof import('cron-parser');
  return parser.parseExpression(cron, { tz: 'UTC', currentDate });
}

/** Why a cron line cannot be scheduled, if it cannot. */
export function cronError(cron: string): string | undefined {
  if (!/^\s*(@\w+|\S+(\s+\S+){4,5})\s*$/.test(cron)) return 'it needs five fields';
  try {
    parseCron(cron).next();
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
