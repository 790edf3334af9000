// Finds when a cron line is due in a time zone. The library only finds wall times, since it mishandles clock changes.

import { changeNear, DAY_MS, offsetAt } from '../../common/time-zones.js';
import { parseCron } from '../../metadata/cron.js';

/** More than any clock change moves a time, and less than `changeNear` looks ahead. */
const HORIZON_MS = DAY_MS / 2;

/** From `start` until `end`, a line is due whenever a clock with this offset shows one of its times. */
interface Span {
  readonly start: number;
  readonly end: number;
  readonly offset: number;
}

/** A line that matches every hour keeps its pace through a clock change. Any other is due once per time of day. */
function spansNear(instant: number, timeZone: string, everyHour: boolean): Span[] {
  const change = changeNear(instant, timeZone);
  if (!change) return [{ start: -Infinity, end: Infinity, offset: offsetAt(instant, timeZone) }];
  const { at, before, after } = change;
  const [skipped, repeated] = everyHour ? [0, 0] : [Math.max(after - before, 0), Math.max(before - after, 0)];
  // Skipped times follow the change, unless that would put them in the next day.
  const skipsToMidnight = (at + after) % DAY_MS === 0;
  return [
    { start: -Infinity, end: at, offset: before },
    skipsToMidnight
      ? { start: at - skipped, end: at, offset: after }
      : { start: at, end: at + skipped, offset: before },
    { start: at + repeated, end: Infinity, offset: after },
  ];
}

/** Returns the first due time after `instant`. Every instant before that time gets the same answer. */
export function nextTime(cron: string, timeZone: string, instant: number): number {
  const everyHour = new Set(parseCron(cron).fields.hour).size === 24;
  for (let from = instant + 1; ; ) {
    const times = spansNear(from, timeZone, everyHour).map(({ start, end, offset }) => {
      const first = Math.max(from, start);
      if (first >= end) return Infinity;
      const wall = parseCron(cron, new Date(first + offset - 1)).next();
      return wall.getTime() - offset < end ? wall.getTime() - offset : Infinity;
    });
    const time = Math.min(...times);
    if (time <= from + HORIZON_MS) return time;
    // The offset may have changed by then, so look again from nearby.
    from = time - HORIZON_MS;
  }
}
