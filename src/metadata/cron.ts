import { createRequire } from 'node:module';
import { messageOf } from '../common/errors.js';

export function isTimeZone(timeZone: string | undefined): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}

/** Why a cron line cannot be scheduled, if it cannot. */
export function cronFault(cron: string): string | undefined {
  if (!/^\s*(@\w+|\S+(\s+\S+){4,5})\s*$/.test(cron)) return 'it needs five fields';
  // Loaded on first use, since most apps schedule nothing.
  const parser: typeof import('cron-parser') = createRequire(import.meta.url)('cron-parser');
  try {
    parser.parseExpression(cron).next();
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
